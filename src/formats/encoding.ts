import { isUtf8 } from "node:buffer";
import type * as Iconv from "iconv-lite";
import { ByteWriter } from "../data/byte-writer";
import type { RowFaults } from "../data/faults";
import { type BytesVector, bytesVector, isNullAt } from "../data/vector";
import { DataError, excerpt } from "../support/errors";
import type { OptionReader } from "../support/options";

export const UTF_8 = "utf-8";

/** The marks of UTF-32 come first, since one begins with that of UTF-16. */
const BYTE_ORDER_MARKS: readonly (readonly [encoding: string, mark: readonly number[]])[] = [
  [UTF_8, [0xef, 0xbb, 0xbf]],
  ["utf-32le", [0xff, 0xfe, 0, 0]],
  ["utf-32be", [0, 0, 0xfe, 0xff]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]],
];

let library: typeof Iconv | undefined;

function iconv(): typeof Iconv {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- most jobs read only UTF-8
  return (library ??= require("iconv-lite") as typeof Iconv);
}

/** The option `encoding`, or its alias `charset`, in lower case. */
export function readEncoding(options: OptionReader): string {
  const name = ["encoding", "charset"].filter((each) => options.string(each) !== undefined)[0] ?? "encoding";
  const encoding = (options.string(name) ?? UTF_8).trim().toLowerCase();
  if (/^utf[-_]?8([-_]?(bom|sig))?$/.test(encoding)) return UTF_8;
  if (!/^(hex|base64)$/.test(encoding) && iconv().encodingExists(encoding)) return encoding;
  throw options.invalid(name, "Name a character set, such as UTF-8, UTF-16LE, ISO-8859-1, windows-1252 or Shift_JIS.");
}

/** The byte order mark that the bytes begin with. It overrides `encoding`. */
export function byteOrderMark(
  bytes: Uint8Array,
  start = 0,
  end = bytes.length,
): { encoding: string; length: number } | undefined {
  if (!mayBeMark(bytes[start])) return undefined;
  const found = BYTE_ORDER_MARKS.find(
    ([, mark]) => mark.length <= end - start && mark.every((byte, index) => bytes[start + index] === byte),
  );
  return found && { encoding: found[0], length: found[1].length };
}

function mayBeMark(firstByte: number): boolean {
  return firstByte >= 0xef || firstByte === 0;
}

/** Decodes bytes that come in pieces, which may end within a character. */
export function streamDecoder(encoding: string): { write(bytes: Buffer): string; end(): string | undefined } {
  const decoder = iconv().getDecoder(encoding as Iconv.Encoding);
  // The library can give the first half of a surrogate pair alone, which no caller could turn into UTF-8.
  let held = "";
  return {
    write(bytes) {
      const text = held + decoder.write(bytes);
      held = /[\ud800-\udbff]/.test(text.slice(-1)) ? text.slice(-1) : "";
      return text.slice(0, text.length - held.length);
    },
    end: () => held + (decoder.end() ?? ""),
  };
}

/** The text in an encoding, or `undefined` if that lacks one of its characters. */
export function encodeText(text: string, encoding: string): Buffer | undefined {
  const bytes = iconv().encode(text, encoding);
  return encoding.startsWith("utf") || iconv().decode(bytes, encoding) === text ? bytes : undefined;
}

/**
 * The records in UTF-8, without byte order marks. Records that are so already are not copied.
 *
 * @param maybeText The records are of a STRING column, which holds either text or bytes that were only cast.
 */
export function decodeRecords(records: BytesVector, encoding: string, maybeText: boolean): BytesVector {
  if (encoding === UTF_8 && !hasMarks(records)) return records;
  const { length, bytes, starts, ends } = records;
  const out = new ByteWriter();
  const offsets = new Int32Array(length + 1);
  for (let row = 0; row < length; row++) {
    if (!isNullAt(records, row)) {
      const mark = byteOrderMark(bytes, starts[row], ends[row]);
      const body = bytes.subarray(starts[row] + (mark?.length ?? 0), ends[row]);
      const actual = mark?.encoding ?? (maybeText && isUtf8(body) && !body.includes(0) ? UTF_8 : encoding);
      if (actual === UTF_8) out.copy(body);
      else out.text(iconv().decode(body, actual));
    }
    offsets[row + 1] = out.length;
  }
  return bytesVector(length, records.nulls, out.view(), offsets, offsets.subarray(1));
}

function hasMarks({ length, bytes, starts, ends }: BytesVector): boolean {
  for (let row = 0; row < length; row++) {
    const start = starts[row];
    if (ends[row] > start && mayBeMark(bytes[start]) && byteOrderMark(bytes, start, ends[row])) return true;
  }
  return false;
}

/** Records in UTF-8, in another encoding. One that has a character which the encoding lacks fails. */
export function encodeRecords(records: BytesVector, encoding: string, faults: RowFaults): BytesVector {
  if (encoding === UTF_8) return records;
  const { length, bytes, starts, ends } = records;
  const out = new ByteWriter();
  const offsets = new Int32Array(length + 1);
  const nulls = new Uint8Array(length).fill(1);
  for (let row = 0; row < length; row++) {
    if (!isNullAt(records, row)) {
      const text = bytes.toString("utf8", starts[row], ends[row]);
      const encoded = encodeText(text, encoding);
      if (encoded === undefined) faults.fail(row, unencodable(text, encoding));
      else out.copy(encoded);
      nulls[row] = Number(encoded === undefined);
    }
    offsets[row + 1] = out.length;
  }
  return bytesVector(length, nulls, out.view(), offsets, offsets.subarray(1));
}

function unencodable(text: string, encoding: string): DataError {
  const character = [...new Set(text)].find((each) => encodeText(each, encoding) === undefined) ?? text;
  return new DataError(
    "MALFORMED_CHARACTER_CODING",
    `The character ${excerpt(character)} in ${excerpt(text)} does not exist in ${encoding}. Set "encoding" to UTF-8.`,
  );
}
