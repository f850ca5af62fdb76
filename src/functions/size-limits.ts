// Keeps functions such as `repeat` and `sequence` from building more than memory holds.

import type { Value } from "../data/values";
import { DataError } from "../support/errors";
import { LIMITS } from "../support/limits";

/** About what one element of an array takes while it is being built. */
const ELEMENT_BYTES = 32;

export function checkLength(length: number): void {
  if (length > LIMITS.recordBytes) throw tooLarge(`${length} characters`, LIMITS.recordBytes);
}

export function checkElements(count: number): void {
  const limit = LIMITS.recordBytes / ELEMENT_BYTES;
  if (count > limit) throw tooLarge(`${count} elements`, limit);
}

export function sizeOf(value: Value): number {
  if (typeof value === "string" || Buffer.isBuffer(value)) return value.length;
  return Array.isArray(value) ? value.reduce((sum: number, each: Value) => sum + ELEMENT_BYTES + sizeOf(each), 0) : 0;
}

/** For the results of all the rows that are evaluated together. */
export function checkChunkSize(bytes: number): number {
  if (bytes <= LIMITS.decompressedBytes) return bytes;
  throw tooLarge(`${bytes} bytes together with those of the rows around it`, LIMITS.decompressedBytes);
}

function tooLarge(size: string, limit: number): DataError {
  return new DataError(
    "RESULT_TOO_LARGE",
    `The result would have ${size}, and the limit is ${limit}. Check the length or count that the function is given.`,
  );
}
