import { civilFromDays, isDateInRange } from "../../data/time/calendar";
import { longQuotient, longRemainder } from "./arithmetic";
import type { WordWriter } from "./word-writer";
import { putDigits } from "./write-numbers";

const MINUS = 0x2d;
const POINT = 0x2e;
const COLON = 0x3a;
const UPPER_T = 0x54;
const UPPER_Z = 0x5a;
const LONGEST = "2024-03-05T06:07:08.123Z".length;

/** The last date that was written: most of a stream's are the same. */
let lastDays = 0;
let lastDate = civilFromDays(lastDays);

/** As `2024-03-05`. False, with nothing written, outside the years 1 to 9999. */
export function writeDate(out: WordWriter, days: number): boolean {
  if (days !== lastDays) {
    if (!isDateInRange(days)) return false;
    lastDate = civilFromDays((lastDays = days));
  }
  out.reserve(LONGEST);
  putDigits(out, lastDate.year, 4);
  putField(out, MINUS, lastDate.month, 2);
  putField(out, MINUS, lastDate.day, 2);
  return true;
}

/** As `2024-03-05T06:07:08.123Z`. False, with nothing written, outside the years 1 to 9999. */
export function writeUtcTimestamp(out: WordWriter, words: Int32Array, row: number): boolean {
  const micros = longRemainder(words, row, 1_000_000);
  const seconds = longQuotient(words, row, 1_000_000, micros);
  const days = Math.floor(seconds / 86_400) | 0;
  if (!writeDate(out, days)) return false;
  const second = (seconds - days * 86_400) | 0;
  putField(out, UPPER_T, (second / 3600) | 0, 2);
  putField(out, COLON, ((second / 60) | 0) % 60, 2);
  putField(out, COLON, second % 60, 2);
  putField(out, POINT, (micros / 1000) | 0, 3);
  out.bytes[out.length++] = UPPER_Z;
  return true;
}

function putField(out: WordWriter, mark: number, value: number, digits: number): void {
  out.bytes[out.length++] = mark;
  putDigits(out, value, digits);
}
