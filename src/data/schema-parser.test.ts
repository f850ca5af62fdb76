import fc from "fast-check";
import { FreshetError } from "../support/errors";
import { parseSchema, parseType } from "./schema-parser";
import * as t from "./types";

const { type } = fc.letrec<{ type: t.DataType }>((tie) => ({
  type: fc.oneof(
    { depthSize: "small" },
    fc.constantFrom(t.BOOLEAN, t.INT, t.BIGINT, t.STRING, t.TIMESTAMP, t.DAY_TIME_INTERVAL, t.decimalType(38, 9)),
    tie("type").map(t.arrayType),
    tie("type").map((value) => t.mapType(t.STRING, value)),
    fc
      .array(fc.tuple(fc.string({ unit: "grapheme" }), tie("type")), { maxLength: 3 })
      .map((fields) => t.structType(fields.map((each) => t.field(...each)))),
  ),
}));

test("any type is read back as it is printed", () => {
  fc.assert(
    fc.property(type, (each) => void expect(parseType(t.sqlType(each))).toEqual(each)),
    { seed: 1 },
  );
});

test("damaged DDL gives a type or a FreshetError", () => {
  const damaged = fc.tuple(type, fc.nat(), fc.nat(3), fc.string({ maxLength: 2 })).map(([each, at, removed, added]) => {
    const text = t.sqlType(each);
    return text.slice(0, at % text.length) + added + text.slice((at % text.length) + removed);
  });
  const outcome = (text: string) => {
    try {
      return typeof parseType(text).kind === "string";
    } catch (error) {
      return error instanceof FreshetError;
    }
  };
  fc.assert(fc.property(damaged, outcome), { seed: 2, numRuns: 2000 });
});

test("a field may be named like a type", () => {
  expect(parseSchema("date DATE, interval INT, 1st STRING").simpleString()).toBe(
    "struct<date:date,interval:int,1st:string>",
  );
});

test.each([
  ["id INTT", /character 4 .*Did you mean "INT"/],
  ["id INT name STRING", /Expected the end of the schema, but found "name"/],
  ["id INT,", /Expected a name/],
  ["user-id INT", /Expected a type/],
  ["at DATETIME", /Use TIMESTAMP/],
  ["n DECIMAL(39,0)", /precision from 1 to 38/],
  ["INT", /has no columns/],
  [`a ${"ARRAY<".repeat(100_000)}`, /more than 500 levels/],
])("a wrong schema says why (%#)", (text, message) => {
  expect(() => parseSchema(text)).toThrow(message);
});
