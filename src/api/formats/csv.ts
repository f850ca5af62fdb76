import { Column, type ColumnLike, columnSyntax, operandSyntax } from "../column";
import type { OperandPaths, PathsOf } from "../typing/columns";
import type { TypeLike, ValueOf } from "../typing/schema";
import { formatCall, parseCall, type TextFormatOptions, type Written } from "./calls";
import { TextFormat } from "./text-format";

/** Spark's CSV options. docs/formats.md describes them all. */
export interface CsvOptions extends TextFormatOptions {
  /** Between fields. A comma by default. */
  readonly sep?: string;
  /** A double quote by default. Empty for none. */
  readonly quote?: string;
  /** Before a quote within quotes. The quote itself by default; Spark's default is a backslash. */
  readonly escape?: string;
  readonly comment?: string;
  readonly nullValue?: string;
  readonly emptyValue?: string;
  /** False by default when reading, and true when writing. */
  readonly ignoreLeadingWhiteSpace?: boolean | string;
  readonly ignoreTrailingWhiteSpace?: boolean | string;
  readonly quoteAll?: boolean | string;
}

/**
 * Reads a STRING or BINARY column of CSV records as a struct, field by field in order.
 * @example records.select(fromCsv("value", "name STRING, age INT", { sep: ";" }).alias("person"))
 */
export function fromCsv<const C extends ColumnLike, const Schema extends TypeLike>(
  column: C,
  schema: Schema,
  options?: CsvOptions,
): Column<ValueOf<Schema> | null, string, PathsOf<C>> {
  return new Column(parseCall("from_csv", column, schema, options));
}

/**
 * Writes a struct as one CSV record.
 * @example people.select(toCsv(struct("name", "age")).alias("value"))
 */
export function toCsv<const C extends ColumnLike, const Options extends CsvOptions = CsvOptions>(
  column: C,
  options?: Options,
): Column<Written<Options> | null, string, PathsOf<C>> {
  return new Column(formatCall("to_csv", columnSyntax(column), options));
}

/**
 * The schema of a CSV record, as DDL. A string is the record itself.
 * @example records.select(schemaOfCsv("Alice,20")).first()
 */
export function schemaOfCsv<const Sample extends Column | string>(
  sample: Sample,
  options?: CsvOptions,
): Column<string | null, string, OperandPaths<Sample>> {
  return new Column(formatCall("schema_of_csv", operandSyntax(sample), options));
}

/**
 * CSV with its options, for both directions.
 *
 * @example
 * const csv = new Csv({ sep: ",", encoding: "utf-8" });
 * const parsed = records.select(csv.parseColumn("value", "name STRING, age INT"));
 * parsed.select(csv.serializeColumn("value"));
 */
export class Csv<const Options extends CsvOptions = CsvOptions> extends TextFormat<Options> {
  constructor(options?: Options) {
    super("csv", options);
  }
}
