import { call } from "../../plan/syntax";
import { Column, type ColumnLike, columnSyntax, operandSyntax } from "../column";
import type { OperandPaths, PathsOf } from "../typing/columns";
import type { TypeLike, ValueOf } from "../typing/schema";
import { formatCall, parseCall, type TextFormatOptions, type Written } from "./calls";
import { TextFormat } from "./text-format";
import type { RegistryOptions } from "./registry";

/** Spark's JSON options. docs/formats.md describes them all. */
export interface JsonOptions extends TextFormatOptions, RegistryOptions {
  /** With a registry: the JSON Schema to look up or register when writing. */
  readonly jsonSchema?: string | object;
  readonly allowComments?: boolean | string;
  readonly allowUnquotedFieldNames?: boolean | string;
  readonly allowSingleQuotes?: boolean | string;
  readonly allowNumericLeadingZeros?: boolean | string;
  readonly allowNonNumericNumbers?: boolean | string;
  readonly allowBackslashEscapingAnyCharacter?: boolean | string;
  readonly allowUnquotedControlChars?: boolean | string;
  /** When writing: leave out fields that are null. True by default. */
  readonly ignoreNullFields?: boolean | string;
  readonly pretty?: boolean | string;
  readonly sortKeys?: boolean | string;
}

/**
 * Reads a STRING or BINARY column of JSON as a struct, array or map.
 * @example records.select(fromJson("value", "id INT, name STRING").alias("person")).select("person.*")
 */
export function fromJson<const C extends ColumnLike, const Schema extends TypeLike>(
  column: C,
  schema: Schema,
  options?: JsonOptions,
): Column<ValueOf<Schema> | null, string, PathsOf<C>> {
  return new Column(parseCall("from_json", column, schema, options));
}

/**
 * Writes a struct, array or map as JSON.
 * @example people.select(toJson(struct("id", "name")).alias("value"))
 */
export function toJson<const C extends ColumnLike, const Options extends JsonOptions = JsonOptions>(
  column: C,
  options?: Options,
): Column<Written<Options> | null, string, PathsOf<C>> {
  return new Column(formatCall("to_json", columnSyntax(column), options));
}

/**
 * The schema of a JSON text, as DDL. A string is the text itself.
 * @example records.select(schemaOfJson(col("value"))).first()
 */
export function schemaOfJson<const Sample extends Column | string>(
  sample: Sample,
  options?: JsonOptions,
): Column<string | null, string, OperandPaths<Sample>> {
  return new Column(formatCall("schema_of_json", operandSyntax(sample), options));
}

/**
 * The text of what a path finds in JSON, or null.
 * @example getJsonObject("value", "$.items[0].sku")
 */
export function getJsonObject<const C extends ColumnLike, const Path extends Column | string>(
  column: C,
  path: Path,
): Column<string | null, string, PathsOf<C> | OperandPaths<Path>> {
  return new Column(call("get_json_object", columnSyntax(column), operandSyntax(path)));
}

/**
 * Fields of a JSON object as text, a column for each.
 * @example records.select(jsonTuple("value", "id", "name").alias("id", "name"))
 */
export function jsonTuple<const C extends ColumnLike>(
  column: C,
  ...names: string[]
): Column<unknown, string, PathsOf<C>> {
  return new Column(call("json_tuple", columnSyntax(column), ...names.map((name) => operandSyntax(name))));
}

/** @example jsonArrayLength("value") */
export function jsonArrayLength<const C extends ColumnLike>(column: C): Column<number | null, string, PathsOf<C>> {
  return new Column(call("json_array_length", columnSyntax(column)));
}

/** @example jsonObjectKeys("value") */
export function jsonObjectKeys<const C extends ColumnLike>(column: C): Column<string[] | null, string, PathsOf<C>> {
  return new Column(call("json_object_keys", columnSyntax(column)));
}

/**
 * JSON with its options, for both directions.
 *
 * @example
 * const json = new Json({ mode: "FAILFAST" });
 * const parsed = records.select(json.parseColumn("value", "name STRING, age INT"));
 * parsed.select(json.serializeColumn("value"));
 */
export class Json<const Options extends JsonOptions = JsonOptions> extends TextFormat<Options> {
  constructor(options?: Options) {
    super("json", options);
  }
}
