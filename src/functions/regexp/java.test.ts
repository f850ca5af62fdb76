import fc from "fast-check";
import { AnalysisError } from "../../support/errors";
import { javaRegExp } from "./java";
import { likeRegExp } from "./like";

const SEEDED = { seed: 9, numRuns: 1000 };
const textOf = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 8 });

test("any pattern is either translated or refused with a reason", () => {
  const patterns = textOf(..."ab1()[]{}^$.*+?|\\-&<>", "(?", "(?i)", "\\p{L}", "\\Q", "\\E", "\\k<a>", "(?<a>", "😀");
  const property = fc.property(patterns, (pattern) => {
    try {
      return javaRegExp(pattern).regexp.global;
    } catch (error) {
      return error instanceof AnalysisError;
    }
  });
  fc.assert(property, SEEDED);
});

test("LIKE agrees with its plain translation", () => {
  const property = fc.property(textOf(..."ab%_1"), textOf(..."ab1\n😀"), (pattern, text) => {
    const plain = new RegExp(`^${pattern.replaceAll("%", ".*").replaceAll("_", ".")}$`, "su");
    return likeRegExp(pattern, "\\").test(text) === plain.test(text);
  });
  fc.assert(property, SEEDED);
});

test("LIKE does not try every way of placing its parts", () => {
  expect(likeRegExp(`${"%a".repeat(30)}%b`, "\\").test("a".repeat(10_000))).toBe(false);
});
