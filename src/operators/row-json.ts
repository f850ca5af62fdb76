import type { Chunk } from "../data/chunk";
import { toJs } from "../data/rows";
import type { Field } from "../data/types";
import { valueReader } from "../data/values";

/** Gives a chunk's rows as JSON, for the dead letter of a row that stems from no single record. */
export function rowJson(chunk: Chunk, fields: readonly Field[]): (row: number) => string {
  return (row) => {
    const entries = fields.map(({ name, type }, index) => [
      name,
      toJs(type)(valueReader(chunk.columns[index], type)(row)),
    ]);
    return JSON.stringify(Object.fromEntries(entries), function (this: Record<string, unknown>, key, value: unknown) {
      const original = this[key];
      if (Buffer.isBuffer(original)) return original.toString("base64");
      return typeof value === "bigint" ? String(value) : value instanceof Map ? [...value] : value;
    });
  };
}
