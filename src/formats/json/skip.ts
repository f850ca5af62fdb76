// Passing over standard JSON while checking it. Each function gives the position after what it passed, or -1.

import { LIMITS } from "../../support/limits";
import { numberEnd } from "../bytes/read-numbers";
import { stringEnd } from "./strings";

const SPACE = 0x20;
const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_ARRAY = 0x5b;
const OPEN_OBJECT = 0x7b;
/** From an opening bracket or brace to its closing one. */
const TO_CLOSING = 2;
const LOWER_F = 0x66;

const [NULL, TRUE, ALSE] = ["null", "true", "alse"].map((word) => Buffer.from(word).readInt32LE());

export function skipSpace(bytes: Buffer, start: number, end: number): number {
  let at = start;
  for (; at < end; at++) {
    const byte = bytes[at];
    if (byte > SPACE || (byte !== SPACE && byte !== 0x0a && byte !== 0x0d && byte !== 0x09)) break;
  }
  return at;
}

export function skipNull(view: DataView, at: number, end: number): number {
  return at + 4 <= end && view.getInt32(at, true) === NULL ? at + 4 : -1;
}

export function skipBoolean(view: DataView, at: number, end: number): number {
  if (at + 4 <= end && view.getInt32(at, true) === TRUE) return at + 4;
  return at + 5 <= end && view.getUint8(at) === LOWER_F && view.getInt32(at + 1, true) === ALSE ? at + 5 : -1;
}

/** A member's name and its colon. */
export function skipName(bytes: Buffer, view: DataView, start: number, end: number): number {
  const after = start < end && bytes[start] === QUOTE ? stringEnd(bytes, view, start + 1, end) : -1;
  return after < 0 ? -1 : skipColon(bytes, after, end);
}

export function skipColon(bytes: Buffer, start: number, end: number): number {
  const at = skipSpace(bytes, start, end);
  return at < end && bytes[at] === COLON ? at + 1 : -1;
}

/** @param depth The arrays and objects around the value. */
export function skipValue(bytes: Buffer, view: DataView, at: number, end: number, depth: number): number {
  if (at >= end) return -1;
  const first = bytes[at];
  if (first === QUOTE) return stringEnd(bytes, view, at + 1, end);
  if (first < COLON) return numberEnd(bytes, at, end);
  if (first === OPEN_OBJECT || first === OPEN_ARRAY) return skipContainer(bytes, view, at, end, depth + 1);
  return Math.max(skipNull(view, at, end), skipBoolean(view, at, end));
}

function skipContainer(bytes: Buffer, view: DataView, start: number, end: number, depth: number): number {
  if (depth > LIMITS.nestingDepth) return -1;
  const opening = bytes[start];
  let at = skipSpace(bytes, start + 1, end);
  if (at < end && bytes[at] === opening + TO_CLOSING) return at + 1;
  for (;;) {
    if (opening === OPEN_OBJECT) {
      if ((at = skipName(bytes, view, at, end)) < 0) return -1;
      at = skipSpace(bytes, at, end);
    }
    if ((at = skipValue(bytes, view, at, end, depth)) < 0) return -1;
    if ((at = skipSpace(bytes, at, end)) === end) return -1;
    if (bytes[at] !== COMMA) return bytes[at] === opening + TO_CLOSING ? at + 1 : -1;
    at = skipSpace(bytes, at + 1, end);
  }
}
