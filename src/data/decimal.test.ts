import fc from "fast-check";
import { formatDecimal, parseDecimal, rescale } from "./decimal";
import { formatDouble, formatFloat, parseDouble } from "./number-text";

const SEEDED = { seed: 5, numRuns: 300 };

test("reading a decimal at another scale rounds as rescaling does", () => {
  const property = fc.property(fc.bigInt(-(10n ** 20n), 10n ** 20n), fc.nat(17), fc.nat(17), (unscaled, from, to) => {
    expect(parseDecimal(formatDecimal(unscaled, from), 38, to)).toBe(rescale(unscaled, from, to));
  });
  fc.assert(property, SEEDED);
});

test("a huge exponent is settled without arithmetic", () => {
  expect(["1e999999999999", "1e-999999999999", "0e999999999999"].map((text) => parseDecimal(text, 38, 2))).toEqual([
    undefined,
    0n,
    0n,
  ]);
});

test("doubles and floats read back from their text", () => {
  const property = fc.property(fc.double(), fc.float(), (double, float) => {
    expect([parseDouble(formatDouble(double)), Math.fround(parseDouble(formatFloat(float))!)]).toEqual([double, float]);
  });
  fc.assert(property, SEEDED);
});
