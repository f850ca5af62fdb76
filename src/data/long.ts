// 64-bit integers as pairs of 32-bit words, low word first, for loops that cannot afford a `bigint` a row.

const WORD = 2 ** 32;
/** High words within this bound leave the value a safe integer. */
const SAFE_HIGH = 2 ** 21;

/** Exact when `isSafeLong`, and the nearest double otherwise. */
export function longAsNumber(words: Int32Array, row: number): number {
  return words[2 * row + 1] * WORD + (words[2 * row] >>> 0);
}

export function isSafeLong(words: Int32Array, row: number): boolean {
  const high = words[2 * row + 1];
  return high > -SAFE_HIGH && high < SAFE_HIGH;
}

/** @param value A safe integer. */
export function setLong(words: Int32Array, row: number, value: number): void {
  words[2 * row] = value | 0;
  words[2 * row + 1] = Math.floor(value / WORD);
}

export function fitsLong(value: bigint): boolean {
  return BigInt.asIntN(64, value) === value;
}

/** Division that rounds toward negative infinity, as instants before 1970 need. */
export function floorDivide(value: bigint, divisor: bigint): bigint {
  const quotient = value / divisor;
  return value % divisor < 0n ? quotient - 1n : quotient;
}
