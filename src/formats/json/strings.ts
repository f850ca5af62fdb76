// Finding the end of a string four bytes at a time. Subtracting from each byte of a word sets the top bit of those that
// are too small; a borrow can mark a later byte too, but the first mark is always right.

import { sequenceLength } from "../bytes/utf8";
import type { WordWriter } from "../bytes/word-writer";

const SPACE = 0x20;
const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const LOWER_U = 0x75;
const TOP_BITS = 0x80808080 | 0;

/** For the byte after a backslash, the one that the two stand for. */
const ESCAPED = new Uint8Array(256);
for (const letter of '"\\/bfnrt') ESCAPED[letter.charCodeAt(0)] = (JSON.parse(`"\\${letter}"`) as string).charCodeAt(0);

const HEX_DIGITS = new Int32Array(256).fill(-1);
for (const digit of "0123456789abcdefABCDEF") HEX_DIGITS[digit.charCodeAt(0)] = parseInt(digit, 16);

/** Marks each quote, backslash, control character and byte beyond ASCII. Flipping bit 1 makes a quote a space. */
export function specialBytes(word: number): number {
  return (((word ^ 0x02020202) - 0x21212121) | ((word ^ 0x5c5c5c5c) - 0x01010101)) & TOP_BITS;
}

/** `specialBytes` as source, for generated code. */
export function specialBytesCode(word: string): string {
  return `(((${word} ^ 0x02020202) - 0x21212121) | ((${word} ^ 0x5c5c5c5c) - 0x01010101)) & ${TOP_BITS}`;
}

function firstMarked(marks: number): number {
  return (31 - Math.clz32(marks & (~marks + 1))) >> 3;
}

/** The first quote, backslash, control character or byte beyond ASCII, or else `end`. */
export function plainEnd(view: DataView, start: number, end: number): number {
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const marks = specialBytes(view.getInt32(at, true));
    if (marks !== 0) return at + firstMarked(marks);
  }
  while (at < end && (specialBytes(view.getUint8(at)) & 0x80) === 0) at++;
  return at;
}

/** Checks the rest of a string, but for its UTF-8, and gives the position after its closing quote, or -1. */
export function stringEnd(bytes: Buffer, view: DataView, start: number, end: number): number {
  for (let at = plainEnd(view, start, end); at < end; at = plainEnd(view, at, end)) {
    const byte = bytes[at];
    if (byte === QUOTE) return at + 1;
    if (byte >= 0x80) while (at < end && bytes[at] >= 0x80) at++;
    else if (byte !== BACKSLASH || at + 1 === end) return -1;
    else if (ESCAPED[bytes[at + 1]] !== 0) at += 2;
    else if (codeUnitAt(bytes, at, end) >= 0) at += 6;
    else return -1;
  }
  return -1;
}

/** As `plainEnd`, but it goes on over valid UTF-8. */
export function unicodeEnd(bytes: Buffer, view: DataView, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] >= 0x80) {
    const length = sequenceLength(bytes, at, end);
    if (length === 0) break;
    at += length;
    if (at < end && bytes[at] < 0x80) at = plainEnd(view, at, end);
  }
  return at;
}

/** Writes a string's content and gives the position after its closing quote, or -1 if it is not valid Unicode. */
export function unescapeString(bytes: Buffer, view: DataView, start: number, end: number, out: WordWriter): number {
  // No escape is shorter than what it stands for.
  out.reserve(end - start);
  const { bytes: into, words } = out;
  let to = out.length;
  for (let at = start; at < end;) {
    if (at + 4 <= end) {
      const word = view.getInt32(at, true);
      const marks = specialBytes(word);
      const count = marks === 0 ? 4 : firstMarked(marks);
      words.setInt32(to, word, true);
      at += count;
      to += count;
      if (marks === 0) continue;
    }
    const byte = bytes[at];
    if (byte === QUOTE) {
      out.length = to;
      return at + 1;
    } else if (byte >= 0x80) {
      const stop = at + sequenceLength(bytes, at, end);
      if (stop === at) return -1;
      while (at < stop) into[to++] = bytes[at++];
    } else if (byte !== BACKSLASH) {
      if (byte < SPACE) return -1;
      into[to++] = bytes[at++];
    } else if (at + 1 < end && ESCAPED[bytes[at + 1]] !== 0) {
      into[to++] = ESCAPED[bytes[at + 1]];
      at += 2;
    } else {
      const code = codePointAt(bytes, at, end);
      if (code < 0) return -1;
      to = putCodePoint(into, to, code);
      at += code > 0xffff ? 12 : 6;
    }
  }
  return -1;
}

/** The value of `\u00e9`. Negative if that is not what is there. */
export function codeUnitAt(bytes: Buffer, at: number, end: number): number {
  if (at + 6 > end || bytes[at] !== BACKSLASH || bytes[at + 1] !== LOWER_U) return -1;
  const high = (HEX_DIGITS[bytes[at + 2]] << 12) | (HEX_DIGITS[bytes[at + 3]] << 8);
  return high | (HEX_DIGITS[bytes[at + 4]] << 4) | HEX_DIGITS[bytes[at + 5]];
}

function codePointAt(bytes: Buffer, at: number, end: number): number {
  const unit = codeUnitAt(bytes, at, end);
  if (unit < 0xd800 || unit > 0xdfff) return unit;
  const low = codeUnitAt(bytes, at + 6, end);
  return unit < 0xdc00 && low >= 0xdc00 && low <= 0xdfff ? 0x10000 + ((unit - 0xd800) << 10) + (low - 0xdc00) : -1;
}

function putCodePoint(into: Buffer, start: number, code: number): number {
  const following = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  let to = start;
  into[to++] = following === 0 ? code : (0xff80 >> following) | (code >> (6 * following));
  for (let shift = 6 * (following - 1); shift >= 0; shift -= 6) into[to++] = 0x80 | ((code >> shift) & 0x3f);
  return to;
}

/** As in Java, half a surrogate pair becomes a question mark. */
export function replaceLoneSurrogates(text: string): string {
  return text.replace(/\p{Surrogate}/gu, "?");
}
