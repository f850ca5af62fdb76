// Exact arithmetic on numbers wider than a double, without `bigint`.

const WORD = 2 ** 32;
/** Splits a double into halves whose products are exact (Veltkamp). */
const SPLITTER = 2 ** 27 + 1;

/** Every power of ten that a double holds exactly. */
export const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));

/** What rounding took from `a * b`: the two add up to the exact product (Dekker). */
export function productError(a: number, b: number): number {
  const aHigh = SPLITTER * a - (SPLITTER * a - a);
  const bHigh = SPLITTER * b - (SPLITTER * b - b);
  const aLow = a - aHigh;
  const bLow = b - bHigh;
  return aHigh * bHigh - a * b + aHigh * bLow + aLow * bHigh + aLow * bLow;
}

/** Stores `count * unit + rest`, all three being safe integers, as a long. False if it is too large for one. */
export function setScaledLong(words: Int32Array, row: number, count: number, unit: number, rest: number): boolean {
  // The low word is exact by wrapping. The double is off by a few thousand at most, which rounding removes.
  const low = (Math.imul(count, unit) + rest) | 0;
  const high = Math.floor((count * unit + rest - (low >>> 0)) / WORD + 0.5);
  words[2 * row] = low;
  words[2 * row + 1] = high;
  return high >= -(2 ** 31) && high < 2 ** 31;
}

/** A long modulo `unit`, which is from a million to a billion. Never negative. */
export function longRemainder(words: Int32Array, row: number, unit: number): number {
  const low = words[2 * row];
  const estimate = Math.floor((words[2 * row + 1] * WORD + (low >>> 0)) / unit);
  const rest = (low - Math.imul(estimate, unit)) | 0;
  // The estimate is off by one at most.
  return rest < 0 ? rest + unit : rest >= unit ? rest - unit : rest;
}

/** A long divided by `unit` and rounded down. */
export function longQuotient(words: Int32Array, row: number, unit: number, remainder: number): number {
  return Math.floor((words[2 * row + 1] * WORD + (words[2 * row] >>> 0) - remainder) / unit + 0.5);
}
