import { type Schema, Type, types } from "avsc";
import fc from "fast-check";
import type { Value } from "../../src/data/values";

/** A schema, and values of it both as avsc takes them and as a vector holds them. */
export interface AvroSample {
  readonly schema: unknown;
  /** The key of its branch in one of avsc's wrapped unions. */
  readonly branch: string;
  readonly values: fc.Arbitrary<{ avsc: unknown; engine: Value }>;
}

const exactLong = types.LongType.__with({
  fromBuffer: (bytes: Buffer) => bytes.readBigInt64LE(),
  toBuffer: (value: bigint) => Buffer.from(BigInt64Array.of(value).buffer),
  fromJSON: BigInt,
  toJSON: Number,
  isValid: (value: unknown) => typeof value === "bigint",
  compare: (a: bigint, b: bigint) => Number(a - b),
});

/** avsc, taught to keep longs exact. */
export function avscType(schema: unknown): Type {
  const typeHook = (inner: unknown) =>
    ((inner as { type?: string }).type ?? inner) === "long" ? exactLong : undefined;
  return Type.forSchema(schema as Schema, { wrapUnions: true, typeHook });
}

function scalar<T extends Value>(
  schema: unknown,
  branch: string,
  values: fc.Arbitrary<T>,
  avsc = (value: T): unknown => value,
) {
  return { schema, branch, values: values.map((engine) => ({ avsc: avsc(engine), engine })) };
}

const longs = fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n);
const buffers = (minLength: number, maxLength: number) =>
  fc.uint8Array({ minLength, maxLength }).map((bytes) => Buffer.from(bytes));

function shortestTwosComplement(value: bigint): Buffer {
  let size = 1;
  while (BigInt.asIntN(8 * size, value) !== value) size++;
  return Buffer.from(
    Array.from({ length: size }, (_, index) => Number((value >> BigInt(8 * (size - 1 - index))) & 255n)),
  );
}

const SCALARS: readonly ((name: string) => AvroSample)[] = [
  () => scalar("boolean", "boolean", fc.boolean()),
  () => scalar("int", "int", fc.integer()),
  () => scalar("long", "long", longs),
  () => scalar("float", "float", fc.float({ noNaN: true })),
  () => scalar("double", "double", fc.double({ noNaN: true })),
  () => scalar("string", "string", fc.string({ unit: "grapheme" })),
  () => scalar("bytes", "bytes", buffers(0, 80)),
  () => scalar({ type: "int", logicalType: "date" }, "int", fc.integer({ min: -719_162, max: 2_932_896 })),
  () => {
    const millis = fc.bigInt(-62_135_596_800_000n, 253_402_300_799_999n);
    const schema = { type: "long", logicalType: "timestamp-millis" };
    return scalar(
      schema,
      "long",
      millis.map((each) => each * 1000n),
      (micros) => micros / 1000n,
    );
  },
  () => {
    const schema = { type: "bytes", logicalType: "decimal", precision: 38, scale: 5 };
    return scalar(schema, "bytes", fc.bigInt(1n - 10n ** 38n, 10n ** 38n - 1n), shortestTwosComplement);
  },
  (name) => scalar({ type: "fixed", name, size: 3 }, name, buffers(3, 3)),
  (name) => scalar({ type: "enum", name, symbols: ["A", "BB", "CCC"] }, name, fc.constantFrom("A", "BB", "CCC")),
];

function array({ schema, values }: AvroSample): AvroSample {
  const lists = fc.array(values, { maxLength: 4 });
  return {
    schema: { type: "array", items: schema },
    branch: "array",
    values: lists.map((list) => ({ avsc: list.map(({ avsc }) => avsc), engine: list.map(({ engine }) => engine) })),
  };
}

function map({ schema, values }: AvroSample): AvroSample {
  const maps = fc.dictionary(fc.constantFrom("a", "b", "é", ""), values).map((each) => Object.entries(each));
  return {
    schema: { type: "map", values: schema },
    branch: "map",
    values: maps.map((entries) => ({
      avsc: Object.fromEntries(entries.map(([key, { avsc }]) => [key, avsc])),
      engine: entries.map(([key, { engine }]) => [key, engine]),
    })),
  };
}

function record(name: string, fields: readonly AvroSample[]): AvroSample {
  return {
    schema: { type: "record", name, fields: fields.map(({ schema }, index) => ({ name: `f${index}`, type: schema })) },
    branch: name,
    values: fc.tuple(...fields.map(({ values }) => values)).map((row) => ({
      avsc: Object.fromEntries(row.map(({ avsc }, index) => [`f${index}`, avsc])),
      engine: row.map(({ engine }) => engine),
    })),
  };
}

function optional(inner: AvroSample): AvroSample {
  if (Array.isArray(inner.schema)) return inner;
  const present = inner.values.map(({ avsc, engine }) => ({ avsc: { [inner.branch]: avsc }, engine }));
  return {
    schema: ["null", inner.schema],
    branch: "",
    values: fc.option(present, { nil: { avsc: null, engine: null } }),
  };
}

function samples(name: string, depth: number): fc.Arbitrary<AvroSample> {
  const leaves = fc.constantFrom(...SCALARS).map((make) => make(name));
  if (depth === 0) return leaves;
  const inner = samples(`${name}x`, depth - 1);
  return fc.oneof(leaves, inner.map(array), inner.map(map), inner.map(optional), records(name, depth));
}

function records(name: string, depth: number): fc.Arbitrary<AvroSample> {
  const fields = fc.tuple(...["a", "b", "c"].map((suffix) => samples(name + suffix, depth - 1)));
  return fields.map((each) => record(name, each));
}

/** A record schema with a few of its values. */
export const avroRecords = records("R", 3).chain(({ schema, values }) =>
  fc.array(values, { minLength: 1, maxLength: 5 }).map((rows) => ({ schema, rows })),
);
