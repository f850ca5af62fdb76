import fc from "fast-check";
import { edgeRows, evaluator } from "../../../test/support/evaluate";
import { parseType } from "../../data/schema-parser";
import type { Value } from "../../data/values";
import { comparator } from "../ordering";

let mockFast = true;
jest.mock("./fast-path", () => {
  const actual = jest.requireActual("./fast-path");
  return {
    fastKernel: (type: unknown, fast: unknown, general: unknown) =>
      mockFast ? actual.fastKernel(type, fast, general) : general,
    withFastPath: (binding: unknown, fast: unknown) => (mockFast ? actual.withFastPath(binding, fast) : binding),
  };
});

function holds(schema: string, check: (rows: Value[][]) => void) {
  fc.assert(fc.property(edgeRows(schema, 100), check), { seed: 7, numRuns: 12 });
}

const ARITHMETIC = ["a + b", "a - b", "a * b", "a / b", "a % b", "pmod(a, b)"];
const casts = (...types: string[]) => types.map((type) => `CAST(a AS ${type})`);
const FAST_PATHS = Object.entries({
  INT: [...ARITHMETIC, "a div b", ...casts("BIGINT", "DOUBLE", "STRING")],
  BIGINT: [
    ...ARITHMETIC,
    "a div b",
    ...casts("INT", "DOUBLE", "STRING", "TIMESTAMP"),
    "timestamp_millis(a)",
    "timestamp_micros(a)",
  ],
  DOUBLE: [...ARITHMETIC, ...casts("INT", "BIGINT")],
  TIMESTAMP: [...casts("BIGINT"), "unix_millis(a)", "unix_micros(a)"],
  STRING: [...casts("INT", "BIGINT", "DOUBLE", "TIMESTAMP"), "upper(a)", "lower(a)", "length(a)", "concat(a, '-', b)"],
  BINARY: ["decode(a, 'UTF-8')", "length(a)", "concat(a, b)", "startswith(a, b)", "endswith(a, b)"],
}).flatMap(([type, expressions]) => expressions.map((sql) => [sql, type, "UTC"]));

test.each([...FAST_PATHS, ["CAST(a AS TIMESTAMP)", "STRING", "Europe/Berlin"]])(
  "the fast path of %s on %s in %s agrees with the general one",
  (sql, type, zone) => {
    const schema = `a ${type}, b ${type}`;
    const [general, fast] = [false, true].map((enabled) => {
      mockFast = enabled;
      return evaluator(schema, sql, zone);
    });
    holds(schema, (rows) => expect(fast(rows)).toEqual(general(rows)));
  },
);

test("strings are unequal wherever they differ, and whatever lies before them", () => {
  const evaluate = evaluator("a STRING, b STRING", "a = b");
  const text = fc.string({ unit: fc.constantFrom("a", "b"), maxLength: 9 });
  const pair = fc
    .tuple(text, text, text)
    .map(([left, right, end]) => [left.slice(0, 2) + end, right.slice(0, 2) + end]);
  const property = fc.property(fc.array(pair, { minLength: 1 }), (rows) => {
    expect(evaluate(rows)).toEqual(rows.map(([a, b]) => a === b));
  });
  fc.assert(property, { seed: 7, numRuns: 200 });
});

test.each(["INT", "BIGINT", "DOUBLE", "STRING", "BINARY"])(
  "comparing vectors of %s agrees with comparing values",
  (type) => {
    const schema = `a ${type}, b ${type}`;
    const compare = comparator(parseType(type));
    const evaluate = evaluator(schema, "array(a < b, a <= b, a = b, a >= b, a > b, a IN (b), a <=> b)");
    const expected = ([a, b]: Value[]) => {
      const order = compare(a, b);
      const outcomes = [order < 0, order <= 0, order === 0, order >= 0, order > 0, order === 0];
      return [...outcomes.map((outcome) => (a === null || b === null ? null : outcome)), order === 0];
    };
    holds(schema, (some) => {
      const rows = [...some, ...some.map(([a]) => [a, a])];
      expect(evaluate(rows)).toEqual(rows.map(expected));
    });
  },
);
