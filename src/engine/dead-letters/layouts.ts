import { isUtf8 } from "node:buffer";
import type { Chunk } from "../../data/chunk";
import { arrayType, BIGINT, BINARY, field, INT, STRING, type StructType, structType } from "../../data/types";
import { type Value, vectorOf } from "../../data/values";
import { decode, type Letter } from "./letter";

/** How dead letters look in one kind of sink. */
interface Layout {
  readonly schema: StructType;
  readonly rowOf: (letter: Letter, batchId: number) => Value[];
}

const RECORD_FIELDS = [
  field("key", BINARY),
  field("value", BINARY),
  field("headers", arrayType(structType([field("key", STRING), field("value", BINARY)]))),
];

function headersOf({ headers }: Letter): Value[] {
  return headers.map(([name, value]) => [name, decode(value)]);
}

export const LAYOUTS: Readonly<Record<"kafka" | "json", Layout>> = {
  // The record as it came, so that it can be replayed, with what went wrong in further headers.
  kafka: {
    schema: structType(RECORD_FIELDS),
    rowOf: (letter, batchId) => {
      const { topic, partition, offset, path, line, code, reason } = letter;
      const facts = Object.entries({ topic, partition, offset, path, line, code, reason, batchId })
        .filter(([, fact]) => fact !== undefined)
        .map(([name, fact]) => [`freshet.${name}`, Buffer.from(String(fact))]);
      return [decode(letter.key), decode(letter.value), [...headersOf(letter), ...facts]];
    },
  },
  json: {
    schema: structType([
      ...RECORD_FIELDS,
      ...[field("text", STRING), field("topic", STRING), field("partition", INT), field("offset", BIGINT)],
      ...[field("path", STRING), field("line", BIGINT), field("code", STRING), field("reason", STRING)],
      field("batchId", BIGINT),
    ]),
    rowOf: (letter, batchId) => {
      const { topic = null, partition = null, offset, path = null, line, code, reason } = letter;
      const value = decode(letter.value);
      const text = value !== null && isUtf8(value) ? value : null;
      const origin = [topic, partition, long(offset), path, long(line)];
      return [decode(letter.key), value, headersOf(letter), text, ...origin, code, reason, long(batchId)];
    },
  },
};

function long(value: number | string | undefined): bigint | null {
  return value === undefined ? null : BigInt(value);
}

export function chunkOfLetters(format: string, letters: readonly Letter[], batchId: number): Chunk {
  const { schema, rowOf } = LAYOUTS[format as keyof typeof LAYOUTS];
  const rows = letters.map((letter) => rowOf(letter, batchId));
  const columns = schema.fields.map(({ type }, index) =>
    vectorOf(
      type,
      rows.map((row) => row[index]),
    ),
  );
  return { length: rows.length, columns };
}
