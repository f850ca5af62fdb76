import type { KeyRange } from "../../../checkpoint/state-store";

/** The first byte of every key in an operator's store. These numbers are stored, and must never change. */
export const SECTION = {
  totals: 0,
  /** Groups, sessions, seen keys, a processor's variables, or the rows of a join's left input. */
  entries: 1,
  entriesByTime: 2,
  /** A processor's timers, or the rows of a join's right input. */
  others: 3,
  othersByTime: 4,
  /** Empty between batches. */
  scratch: 5,
} as const;

/** A key in the store: a section, and then a copy of part of `bytes`. */
export function sectionKey(section: number, bytes: Uint8Array, start = 0, end = bytes.length): Buffer {
  const key = Buffer.allocUnsafe(1 + end - start);
  key[0] = section;
  for (let at = start; at < end; at++) key[1 + at - start] = bytes[at];
  return key;
}

export function sectionRange(section: number): KeyRange {
  return { from: Buffer.of(section), to: Buffer.of(section + 1) };
}
