// Each reader takes a number as JSON spells it, stores it, and gives the position after it. It gives -1 for any other
// spelling and for a value out of range, which leaves the verdict to the caller's general path.

import { POWERS_OF_TEN, productError, setScaledLong } from "./arithmetic";

const PLUS = 0x2b;
const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const LOWER_E = 0x65;
const LOWER_CASE = 0x20;

/** An integer of this many digits is exact in 32 bits, and one of that many in a double. */
const INT_DIGITS = 9;
const DOUBLE_DIGITS = 15;
const LONG_DIGITS = 19;
const LARGEST_EXACT_POWER = 22;
/** Well above the error of the two-double arithmetic, and well below a double's last place. */
const DOUBT = 2 ** -90;

/** @param bound The value must be at least `-bound`, and below `bound`. */
export function readInt(
  bytes: Buffer,
  start: number,
  end: number,
  into: Int32Array,
  row: number,
  bound: number,
): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let at = first;
  let value = 0;
  for (let digit; at < end && (digit = bytes[at] - ZERO) >>> 0 <= 9; at++) value = (Math.imul(value, 10) + digit) | 0;
  if (at === first || (bytes[first] === ZERO && at > first + 1)) return -1;
  let exact = at - first > INT_DIGITS ? digitsValue(bytes, first, at) : value;
  if (first > start) exact = 0 - exact;
  into[row] = exact;
  return exact >= -bound && exact < bound ? at : -1;
}

export function readLong(bytes: Buffer, start: number, end: number, words: Int32Array, row: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  const headLimit = Math.min(end, first + INT_DIGITS);
  let at = first;
  let head = 0;
  for (let digit; at < headLimit && (digit = bytes[at] - ZERO) >>> 0 <= 9; at++) head = (head * 10 + digit) | 0;
  if (at === first || (bytes[first] === ZERO && at > first + 1)) return -1;
  if (first > start) head = -head | 0;
  if (at === first + INT_DIGITS) return readLongTail(bytes, at, end, words, row, head);
  words[2 * row] = head;
  words[2 * row + 1] = head >> 31;
  return at;
}

function readLongTail(bytes: Buffer, start: number, end: number, words: Int32Array, row: number, head: number): number {
  let at = start;
  let tail = 0;
  for (let digit; at < end && (digit = bytes[at] - ZERO) >>> 0 <= 9; at++) tail = tail * 10 + digit;
  if (at - start > LONG_DIGITS - INT_DIGITS) return -1;
  return setScaledLong(words, row, head, POWERS_OF_TEN[at - start], head < 0 ? -tail : tail) ? at : -1;
}

/** Gives the nearest double, always. */
export function readDouble(bytes: Buffer, start: number, end: number, into: Float64Array, row: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let at = first;
  let digits = 0;
  for (let digit; at < end && (digit = bytes[at] - ZERO) >>> 0 <= 9; at++) digits = digits * 10 + digit;
  if (at === first || (bytes[first] === ZERO && at > first + 1)) return -1;
  let decimals = 0;
  if (at < end && bytes[at] === POINT) {
    const point = ++at;
    for (let digit; at < end && (digit = bytes[at] - ZERO) >>> 0 <= 9; at++) digits = digits * 10 + digit;
    if ((decimals = at - point) === 0) return -1;
  }
  if (at - first > DOUBLE_DIGITS || (at < end && (bytes[at] | LOWER_CASE) === LOWER_E)) {
    return readLongDouble(bytes, start, at, end, decimals, into, row);
  }
  // The integer -0 is zero, while -0.0 keeps its sign.
  if (first > start) digits = decimals === 0 ? 0 - digits : -digits;
  // Both operands are exact, so the division rounds once, and rightly.
  into[row] = digits / POWERS_OF_TEN[decimals];
  return at;
}

/** A double with many digits, or an exponent. Its digits end at `mark`, where any exponent begins. */
function readLongDouble(
  bytes: Buffer,
  start: number,
  mark: number,
  end: number,
  decimals: number,
  into: Float64Array,
  row: number,
): number {
  const at = exponentEnd(bytes, mark, end);
  if (at < 0) return -1;
  let exponent = 0;
  if (at > mark) {
    const sign = bytes[mark + 1];
    exponent = digitsValue(bytes, mark + (sign < ZERO ? 2 : 1), at) * (sign === MINUS ? -1 : 1);
  }
  let head = 0;
  let tail = 0;
  let tailDigits = 0;
  for (let index = start; index < mark; index++) {
    const digit = bytes[index] - ZERO;
    if (digit < 0) continue;
    if (head < 1e14) {
      head = head * 10 + digit;
    } else {
      tail = tail * 10 + digit;
      tailDigits++;
    }
  }
  const size = nearestDouble(head, tail, tailDigits, exponent - decimals);
  if (Number.isNaN(size)) into[row] = Number(bytes.toString("latin1", start, at));
  else into[row] = bytes[start] === MINUS ? -size : size;
  return at;
}

/** The digits `head` and `tail` times ten to the `exponent`, or NaN if two doubles are too few to tell. */
function nearestDouble(head: number, tail: number, tailDigits: number, exponent: number): number {
  if (Math.abs(exponent) > LARGEST_EXACT_POWER) return NaN;
  const power = POWERS_OF_TEN[Math.abs(exponent)];
  if (tailDigits === 0) return exponent < 0 ? head / power : head * power;
  if (exponent > 0 || tailDigits > INT_DIGITS) return NaN;
  const high = head * POWERS_OF_TEN[tailDigits];
  const low = productError(head, POWERS_OF_TEN[tailDigits]) + tail;
  const quotient = (high + low) / power;
  const correction = (high - quotient * power + low - productError(quotient, power)) / power;
  const above = quotient + (correction + quotient * DOUBT);
  return above === quotient + (correction - quotient * DOUBT) ? above : NaN;
}

/** Takes up to 15 digits, with no exponent, and no more decimals than the scale. */
export function readDecimal(
  bytes: Buffer,
  start: number,
  end: number,
  into: bigint[] | null,
  row: number,
  { precision, scale }: { readonly precision: number; readonly scale: number },
): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  const point = digitsEnd(bytes, first, end);
  const at = numberEnd(bytes, start, end);
  const decimals = Math.max(0, at - point - 1);
  const wholeDigits = bytes[first] === ZERO ? 0 : point - first;
  if (at < 0 || decimals > scale || wholeDigits > precision - scale || wholeDigits + scale > DOUBLE_DIGITS) return -1;
  if (at > point && (bytes[point] !== POINT || digitsEnd(bytes, point + 1, end) !== at)) return -1;
  if (into === null) return at;
  const fraction = digitsValue(bytes, at - decimals, at) * POWERS_OF_TEN[scale - decimals];
  const unscaled = digitsValue(bytes, first, point) * POWERS_OF_TEN[scale] + fraction;
  into[row] = BigInt(first > start ? -unscaled : unscaled);
  return at;
}

/** Checks a number without reading it. */
export function numberEnd(bytes: Buffer, start: number, end: number): number {
  const first = bytes[start] === MINUS ? start + 1 : start;
  let at = digitsEnd(bytes, first, end);
  if (at === first || (bytes[first] === ZERO && at > first + 1)) return -1;
  if (at < end && bytes[at] === POINT) {
    const point = at;
    if ((at = digitsEnd(bytes, point + 1, end)) === point + 1) return -1;
  }
  return exponentEnd(bytes, at, end);
}

function exponentEnd(bytes: Buffer, start: number, end: number): number {
  if (start >= end || (bytes[start] | LOWER_CASE) !== LOWER_E) return start;
  const first = bytes[start + 1] === PLUS || bytes[start + 1] === MINUS ? start + 2 : start + 1;
  const at = digitsEnd(bytes, first, end);
  return at === first ? -1 : at;
}

function digitsEnd(bytes: Buffer, start: number, end: number): number {
  let at = start;
  while (at < end && (bytes[at] - ZERO) >>> 0 <= 9) at++;
  return at;
}

function digitsValue(bytes: Buffer, start: number, end: number): number {
  let value = 0;
  for (let at = start; at < end; at++) value = value * 10 + (bytes[at] - ZERO);
  return value;
}
