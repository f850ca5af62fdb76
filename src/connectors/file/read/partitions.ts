import { dirname, relative, sep } from "node:path";
import { field, type Field, sqlType, type StructType, structType, VOID } from "../../../data/types";
import type { Value } from "../../../data/values";
import { mergeTypes, settleType, textTypeGuesser } from "../../../formats/inferred-types";
import { type TextOptions, textReader } from "../../../formats/scalar-text";
import { DataError, excerpt } from "../../../support/errors";
import { parsePartitionFolder } from "../partition-names";
import type { ListedFile } from "./listing";

/** The columns that a file's folders give, outermost first. */
function partitionsOf({ path, base }: ListedFile): (readonly [column: string, value: string | null])[] {
  const names = relative(base, dirname(path)).split(sep);
  return names.map(parsePartitionFolder).filter((pair) => pair !== undefined);
}

/** The files' own columns, and after them those of their folders. One that `schema` names keeps its type. */
export function withPartitionColumns(schema: StructType, files: readonly ListedFile[], text: TextOptions): StructType {
  const guess = textTypeGuesser(text);
  const found = new Map<string, Field>();
  for (const file of new Map(files.map((each) => [dirname(each.path), each])).values()) {
    for (const [name, value] of partitionsOf(file)) {
      const known = found.get(name.toLowerCase()) ?? field(name, VOID);
      // Spark leaves "true" a string here, and "1,234" is no number in a name.
      const type = value === null ? VOID : /^(true|false)$|,/i.test(value) ? settleType(VOID) : guess(value);
      found.set(name.toLowerCase(), field(known.name, mergeTypes(known.type, type)));
    }
  }
  const declared = (key: string): Field | undefined => schema.fields.find(({ name }) => name.toLowerCase() === key);
  return structType([
    ...schema.fields.filter(({ name }) => !found.has(name.toLowerCase())),
    ...[...found].map(([key, { name, type }]) => declared(key) ?? field(name, settleType(type))),
  ]);
}

/** For each column, the value that the file's folders give it, or `undefined` if it is in the file. */
export function partitionValues(file: ListedFile, schema: StructType, text: TextOptions): (Value | undefined)[] {
  const given = new Map(partitionsOf(file).map(([name, value]) => [name.toLowerCase(), value]));
  return schema.fields.map(({ name, type }) => {
    const spelling = given.get(name.toLowerCase());
    if (spelling === undefined || spelling === null) return spelling;
    const value = textReader(type, text)(spelling);
    if (value !== undefined) return value;
    throw new DataError(
      "INVALID_PARTITION_VALUE",
      `Its folder gives the column ${name} the value ${excerpt(spelling)}, which is not a valid ${sqlType(type)}. ` +
        "Give the column another type in the schema.",
    );
  });
}
