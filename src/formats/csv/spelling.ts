import type { OptionReader } from "../../support/options";
import { readTextOptions, type TextOptions } from "../scalar-text";

/** How values are spelt within fields. */
export interface CsvSpelling extends TextOptions {
  readonly nullValue: string;
  /** What `""` is read as, and what an empty string is written as. */
  readonly emptyValue: string | undefined;
  readonly nonFinite: ReadonlyMap<string, number>;
}

export function readSpelling(options: OptionReader, sessionZone: string): CsvSpelling {
  return {
    ...readTextOptions(options, sessionZone),
    nullValue: options.string("nullValue") ?? "",
    emptyValue: options.string("emptyValue"),
    nonFinite: new Map([
      [options.string("nanValue") ?? "NaN", NaN],
      [options.string("positiveInf") ?? "Inf", Infinity],
      [options.string("negativeInf") ?? "-Inf", -Infinity],
    ]),
  };
}

/** BINARY as Spark writes it in CSV: `[68 69]`. */
export function bracketedHex(bytes: Buffer): string {
  return `[${bytes
    .toString("hex")
    .toUpperCase()
    .replace(/..(?!$)/g, "$& ")}]`;
}

/** The bytes that `bracketedHex` wrote, or else those of the field itself. */
export function readBinary(field: Buffer): Buffer {
  const text = field.toString("latin1");
  const bytes = Buffer.from(text.slice(1, -1).replaceAll(" ", ""), "hex");
  return bracketedHex(bytes) === text ? bytes : field;
}
