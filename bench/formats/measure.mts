import { createRequire } from "node:module";
import type { BytesVector, Vector } from "../../src/data/vector.js";
import type { Format, ParseScope } from "../../src/formats/format.js";

/** Loads a module of the build, since the sources run slower under tsx. */
export function built<Module>(path: string): Module {
  return createRequire(import.meta.url)(`../../dist/${path}.js`);
}

const { parseType } = built<typeof import("../../src/data/schema-parser.js")>("data/schema-parser");
const { BINARY } = built<typeof import("../../src/data/types.js")>("data/types");
const { vectorOf } = built<typeof import("../../src/data/values.js")>("data/values");
const { OptionReader } = built<typeof import("../../src/support/options.js")>("support/options");

const ROUNDS = 7;
const ROUND_MICROS = 40_000;

function refuse(_: number, error: Error): never {
  throw error;
}

export const strictScope: ParseScope = { fail: refuse, malformed: refuse, environment: { warn: console.warn } };

/** One chunk of records. */
export function chunkOf(record: (n: number) => string | Buffer): BytesVector {
  return vectorOf(
    BINARY,
    Array.from({ length: 4096 }, (_, n) => Buffer.from(record(n))),
  ) as BytesVector;
}

/** The CPU time of `work` for each record of the chunk, in nanoseconds: the best of several rounds. */
export function nanosPerRecord({ length }: Vector, work: () => unknown): number {
  const rounds = Array.from({ length: ROUNDS }, () => {
    const before = process.cpuUsage();
    for (let calls = 1; ; calls++) {
      work();
      const { user, system } = process.cpuUsage(before);
      if (user + system >= ROUND_MICROS) return ((user + system) * 1000) / (calls * length);
    }
  });
  return Math.min(...rounds);
}

/** The same, for one call of a library on each record's bytes. */
export function nanosPerCall(
  records: BytesVector,
  call: (bytes: Buffer, start: number, end: number) => unknown,
): number {
  const { length, bytes, starts, ends } = records;
  return nanosPerRecord(records, () => {
    for (let row = 0; row < length; row++) call(bytes, starts[row], ends[row]);
  });
}

/** Freshet's parser and serializer for a schema, with every field used. */
export function codecOf(
  format: Format,
  schema: string,
): { parse: (records: BytesVector) => Vector; serialize: (values: Vector) => BytesVector } {
  const [type, options, timeZone] = [parseType(schema), new OptionReader(format.name, {}), "UTC"];
  const parse = format.parser(type, options, { timeZone, usage: true, input: "binary" });
  const serialize = format.serializer(type, options, { timeZone });
  return { parse: (records) => parse(records, strictScope), serialize: (values) => serialize(values, strictScope) };
}

export function printRow(...cells: (string | number)[]): void {
  console.log(`| ${cells.map((cell) => (typeof cell === "number" ? Math.round(cell) : cell)).join(" | ")} |`);
}

export function printHeader(...names: string[]): void {
  console.log();
  printRow(...names);
  printRow(...names.map(() => "---"));
}
