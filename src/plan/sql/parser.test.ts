import fc from "fast-check";
import { Freshet, FreshetError } from "freshet";
import { quietLogger } from "../../../test/support/output";
import { STRING } from "../../data/types";
import { resolve } from "../resolve";
import { literal } from "../syntax";
import { parseExpression } from "./parser";
import { printExpression, quoteString } from "./printer";

const frame = new Freshet({ logger: quietLogger() }).createDataFrame([[1, "a", [1]]], "n INT, s STRING, a ARRAY<INT>");
const reprint = (sql: string) =>
  printExpression(resolve(parseExpression(sql), frame.plan.output, frame.session.settings));

test.each([
  ["1 + 2 * -n", "(1 + (2 * (- n)))"],
  ["n - 1 - 2", "((n - 1) - 2)"],
  ["NOT n > 1 AND n >= 0 OR n >> 1 = 0", "(((NOT (n > 1)) AND (n >= 0)) OR (shiftright(n, 1) = 0))"],
  ["n NOT BETWEEN 1 AND 2", "(NOT ((n >= 1) AND (n <= 2)))"],
  ["s::INT /* c */ -- d", "CAST(s AS INT)"],
  ["INTERVAL '1 02:00' DAY TO MINUTE", "INTERVAL '1 02:00' DAY TO MINUTE"],
  ["INTERVAL 1 YEAR -2 MONTHS", "INTERVAL '0-10' YEAR TO MONTH"],
  ["transform(a, (x, i) -> x + i)[0]", "transform(a, (x, i) -> (x + i))[0]"],
])("%s reads as %s, which reads as itself", (sql, printed) => {
  expect(reprint(sql)).toBe(printed);
  expect(reprint(printed)).toBe(printed);
});

test("any text survives being quoted", () => {
  const text = fc.string({
    unit: fc.oneof(fc.constantFrom(..."'\"\\`${}%_\n\0"), fc.string({ unit: "grapheme", maxLength: 1 })),
  });
  fc.assert(
    fc.property(text, (each) => void expect(parseExpression(quoteString(each))).toEqual(literal(STRING, each))),
    { seed: 1 },
  );
});

test("any run of tokens gives rows or a FreshetError", async () => {
  const tokens =
    `n s a ( ( ) ) , . * + - / % = < > >= :: [ ] -> 1 0 -1 1.5 1e400 9L 'x' '' NULL NOT AND OR IN IS LIKE AS CASE WHEN THEN END
    INTERVAL DAY CAST( INT struct( array( map( transform( explode( substring( trim( FROM X DATE \` '`.split(/\s+/);
  const sql = fc.array(fc.constantFrom(...tokens), { minLength: 1, maxLength: 7 }).map((parts) => parts.join(" "));
  const outcome = async (text: string) => {
    try {
      return Array.isArray(await frame.selectExpr(text).collect());
    } catch (error) {
      return error instanceof FreshetError;
    }
  };
  await fc.assert(fc.asyncProperty(sql, outcome), { seed: 2, numRuns: 10_000 });
});

test.each([
  ["parentheses", "(".repeat(100_000)],
  ["calls", "abs(".repeat(100_000)],
  ["a sum", Array(100_000).fill("n").join(" + ")],
  ["negations", `${"NOT ".repeat(100_000)}true`],
  ["doubling", `${"(".repeat(60)}true${" BETWEEN true AND true)".repeat(60)}`],
])("%s past the limit are refused", (_, sql) => {
  expect(() => frame.selectExpr(sql)).toThrow(expect.objectContaining({ code: "LIMIT_EXCEEDED" }));
});

test("what is within the limit runs", async () => {
  const conditions = Array.from({ length: 3000 }, (_, index) => `n = ${index}`).join(" OR ");
  expect(
    await frame
      .filter(conditions)
      .selectExpr(`${"abs(".repeat(490)}n${")".repeat(490)} AS n`)
      .collect(),
  ).toEqual([{ n: 1 }]);
});
