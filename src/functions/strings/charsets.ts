import { isAscii, isUtf8 } from "node:buffer";
import { AnalysisError, excerpt } from "../../support/errors";

/** Each direction gives `undefined` for what the charset cannot hold. */
export interface Charset {
  readonly name: string;
  encode(text: string): Buffer | undefined;
  decode(bytes: Buffer): string | undefined;
}

const MARK = "\ufeff";
const UNPAIRED = /\p{Surrogate}/u;

function utf16(bytes: Buffer, order: "BE" | "LE"): string | undefined {
  if (bytes.length % 2 === 1) return undefined;
  const text = (order === "BE" ? Buffer.from(bytes).swap16() : bytes).toString("utf16le");
  return UNPAIRED.test(text) ? undefined : text;
}

function utf32(bytes: Buffer): string | undefined {
  if (bytes.length % 4 !== 0) return undefined;
  const ordered = bytes.length > 0 && bytes.readUInt32LE() === 0xfeff ? Buffer.from(bytes).swap32() : bytes;
  const points = Array.from({ length: bytes.length / 4 }, (_, index) => ordered.readUInt32BE(4 * index));
  return points.some((point) => point > 0x10ffff)
    ? undefined
    : points.map((point) => String.fromCodePoint(point)).join("");
}

function unmarked(text: string | undefined): string | undefined {
  return text?.startsWith(MARK) ? text.slice(1) : text;
}

export const UTF_8: Charset = {
  name: "UTF-8",
  encode: (text) => Buffer.from(text),
  decode: (bytes) => (isUtf8(bytes) ? bytes.toString() : undefined),
};

const CHARSETS: readonly Charset[] = [
  UTF_8,
  {
    name: "US-ASCII",
    encode: (text) => (/[\x80-\uffff]/.test(text) ? undefined : Buffer.from(text)),
    decode: (bytes) => (isAscii(bytes) ? bytes.toString() : undefined),
  },
  {
    name: "ISO-8859-1",
    encode: (text) => (/[\u0100-\uffff]/.test(text) ? undefined : Buffer.from(text, "latin1")),
    decode: (bytes) => bytes.toString("latin1"),
  },
  { name: "UTF-16BE", encode: (text) => Buffer.from(text, "utf16le").swap16(), decode: (bytes) => utf16(bytes, "BE") },
  { name: "UTF-16LE", encode: (text) => Buffer.from(text, "utf16le"), decode: (bytes) => utf16(bytes, "LE") },
  {
    name: "UTF-16",
    encode: (text) => Buffer.from(text && MARK + text, "utf16le").swap16(),
    decode: (bytes) => unmarked(utf16(bytes, bytes[0] === 0xff && bytes[1] === 0xfe ? "LE" : "BE")),
  },
  {
    name: "UTF-32",
    encode: (text) => Buffer.from(Uint32Array.from(text, (each) => each.codePointAt(0)!).buffer).swap32(),
    decode: (bytes) => unmarked(utf32(bytes)),
  },
];

export function charset(name: string): Charset {
  const found = CHARSETS.find((each) => each.name === name.toUpperCase());
  if (found !== undefined) return found;
  throw new AnalysisError(
    "INVALID_PARAMETER_VALUE",
    `${excerpt(name)} is not a charset. Use one of ${CHARSETS.map((each) => each.name).join(", ")}.`,
  );
}
