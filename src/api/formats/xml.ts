import { Column, type ColumnLike, columnSyntax, operandSyntax } from "../column";
import type { OperandPaths, PathsOf } from "../typing/columns";
import type { TypeLike, ValueOf } from "../typing/schema";
import { formatCall, parseCall, type TextFormatOptions, type Written } from "./calls";
import { TextFormat } from "./text-format";

/** Spark's XML options. docs/formats.md describes them all. */
export interface XmlOptions extends TextFormatOptions {
  /** The element that is written. "ROW" by default. A record is read whatever its root is named. */
  readonly rowTag?: string;
  /** Marks the fields that are attributes. "_" by default. */
  readonly attributePrefix?: string;
  /** The field for the text of an element that is a struct. "_VALUE" by default. */
  readonly valueTag?: string;
  readonly excludeAttribute?: boolean | string;
  /** True by default. */
  readonly ignoreSurroundingSpaces?: boolean | string;
  readonly ignoreNamespace?: boolean | string;
  readonly nullValue?: string;
  /** Four spaces by default. Empty for one line. */
  readonly indent?: string;
}

/**
 * Reads a STRING or BINARY column of XML documents, each root element as a struct.
 * @example records.select(fromXml("value", "_id INT, name STRING").alias("person"))
 */
export function fromXml<const C extends ColumnLike, const Schema extends TypeLike>(
  column: C,
  schema: Schema,
  options?: XmlOptions,
): Column<ValueOf<Schema> | null, string, PathsOf<C>> {
  return new Column(parseCall("from_xml", column, schema, options));
}

/**
 * Writes a struct as an XML element.
 * @example people.select(toXml(struct("name", "age"), { rowTag: "person" }).alias("value"))
 */
export function toXml<const C extends ColumnLike, const Options extends XmlOptions = XmlOptions>(
  column: C,
  options?: Options,
): Column<Written<Options> | null, string, PathsOf<C>> {
  return new Column(formatCall("to_xml", columnSyntax(column), options));
}

/**
 * The schema of an XML document, as DDL. A string is the document itself.
 * @example records.select(schemaOfXml("<person><age>20</age></person>")).first()
 */
export function schemaOfXml<const Sample extends Column | string>(
  sample: Sample,
  options?: XmlOptions,
): Column<string | null, string, OperandPaths<Sample>> {
  return new Column(formatCall("schema_of_xml", operandSyntax(sample), options));
}

/**
 * XML with its options, for both directions.
 *
 * @example
 * const xml = new Xml({ rowTag: "person" });
 * const parsed = records.select(xml.parseColumn("value", "name STRING, age INT"));
 * parsed.select(xml.serializeColumn("value"));
 */
export class Xml<const Options extends XmlOptions = XmlOptions> extends TextFormat<Options> {
  constructor(options?: Options) {
    super("xml", options);
  }
}
