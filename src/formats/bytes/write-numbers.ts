import { formatDouble } from "../../data/number-text";
import { longQuotient, longRemainder, POWERS_OF_TEN, productError } from "./arithmetic";
import type { WordWriter } from "./word-writer";

const MINUS = 0x2d;
const POINT = 0x2e;
const ZERO = 0x30;
const BILLION = 1_000_000_000;
const LONGEST_NUMBER = 32;
/** Closer than this to a tie, the arithmetic below is not trusted. */
const DOUBT = 1e-9;

const scratchBits = new DataView(new ArrayBuffer(8));

/** Writes exactly `count` digits of a value below 2 ** 31, into room that is already reserved. */
export function putDigits(out: WordWriter, value: number, count: number): void {
  const { bytes, length } = out;
  for (let at = length + count - 1, rest = value | 0; at >= length; at--) {
    const tens = (rest / 10) | 0;
    bytes[at] = ZERO + rest - tens * 10;
    rest = tens;
  }
  out.length = length + count;
}

function putNatural(out: WordWriter, value: number): void {
  let count = 1;
  for (let bound = 10; count < 9 && value >= bound; bound = (bound * 10) | 0) count++;
  putDigits(out, value, value >= BILLION ? 10 : count);
}

export function writeInt(out: WordWriter, value: number): void {
  if (value === -(2 ** 31)) return out.text(String(value));
  out.reserve(LONGEST_NUMBER);
  if (value < 0) out.bytes[out.length++] = MINUS;
  putNatural(out, Math.abs(value));
}

export function writeLong(out: WordWriter, words: Int32Array, row: number): void {
  if (words[2 * row + 1] === words[2 * row] >> 31) return writeInt(out, words[2 * row]);
  out.reserve(LONGEST_NUMBER);
  let ones = longRemainder(words, row, BILLION);
  let billions = longQuotient(words, row, BILLION, ones);
  if (billions < 0) {
    out.bytes[out.length++] = MINUS;
    billions = ones === 0 ? -billions : -billions - 1;
    ones = (BILLION - ones) % BILLION;
  }
  if (billions < BILLION) {
    putNatural(out, billions | 0);
  } else {
    const top = Math.floor(billions / BILLION);
    putNatural(out, top | 0);
    putDigits(out, billions - top * BILLION, 9);
  }
  putDigits(out, ones, 9);
}

/** Writes what `formatDouble` gives. It takes the array, since a double passed to a call is boxed. */
export function writeDouble(out: WordWriter, values: Float64Array, row: number): void {
  const value = values[row];
  const size = Math.abs(value);
  if (!((size >= 1e-3 && size < 1e7) || Object.is(value, 0))) return out.text(formatDouble(value));
  out.reserve(LONGEST_NUMBER);
  const start = out.length;
  if (value < 0) out.bytes[out.length++] = MINUS;
  const whole = size | 0;
  putNatural(out, whole);
  out.bytes[out.length++] = POINT;

  const scaled = Math.floor(size * 1e4 + 0.5);
  if (scaled / 1e4 === size) {
    putDigits(out, (scaled - whole * 1e4) | 0, 4);
  } else if (!putLongFraction(out, values, row)) {
    out.length = start;
    return out.text(formatDouble(value));
  }
  const { bytes } = out;
  while (bytes[out.length - 1] === ZERO && bytes[out.length - 2] !== POINT) out.length--;
}

/** Writes the decimals of the first of 15, 16 and 17 significant digits that reads back. False if it cannot tell. */
function putLongFraction(out: WordWriter, values: Float64Array, row: number): boolean {
  const size = Math.abs(values[row]);
  let decimals = 8;
  while (size * POWERS_OF_TEN[decimals] < 1e14) decimals++;
  const power = POWERS_OF_TEN[decimals];
  let digits = Math.floor(size * power + 0.5);
  let extra = 0;
  if (digits / power !== size) {
    let rest = size * power - digits + productError(size, power);
    if (rest < 0) {
      rest++;
      digits--;
    }
    scratchBits.setFloat64(0, size);
    // Half the gap to the next double: the same exponent less 53, and no mantissa.
    scratchBits.setInt32(0, (scratchBits.getInt32(0) & 0x7ff00000) - (53 << 20));
    scratchBits.setInt32(4, 0);
    const reach = scratchBits.getFloat64(0) * power * 10;
    const sixteenth = Math.floor(rest * 10 + 0.5);
    const miss = Math.abs(rest * 10 - sixteenth);
    extra = miss < reach ? sixteenth * 10 : Math.floor(rest * 100 + 0.5);
    const tie = miss < reach ? miss : Math.abs(rest * 100 - extra);
    if (Math.abs(miss - reach) < DOUBT || 0.5 - tie < DOUBT || extra > 99) return false;
  }
  const fraction = digits - (size | 0) * power;
  const upper = Math.floor(fraction / 1e8);
  putDigits(out, upper | 0, decimals - 8);
  putDigits(out, (fraction - upper * 1e8) | 0, 8);
  putDigits(out, extra | 0, 2);
  return true;
}
