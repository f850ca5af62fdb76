import { sequenceLength } from "../bytes/utf8";
import type { WordWriter } from "../bytes/word-writer";
import { quoteJson } from "./compact";
import { specialBytes } from "./strings";

const QUOTE = 0x22;
const LONGEST_ESCAPE = "\\u001F".length;
/** How each ASCII character is written. */
const SPELLINGS = Array.from({ length: 0x80 }, (_, code) =>
  Buffer.from(quoteJson(String.fromCharCode(code)).slice(1, -1)),
);

/** Writes bytes as a JSON string. Whatever is not UTF-8 becomes U+FFFD, so that the result is always valid. */
export function writeString(out: WordWriter, bytes: Buffer, view: DataView, start: number, end: number): void {
  out.reserve(end - start + 6);
  const { words } = out;
  const first = out.length;
  out.bytes[first] = QUOTE;
  // The last word runs past the string, unless the buffer ends there. What it copies too many is overwritten.
  const lastWord = bytes.length - 4;
  for (let at = start, to = first + 1; at <= lastWord; at += 4, to += 4) {
    const word = view.getInt32(at, true);
    words.setInt32(to, word, true);
    const left = end - at;
    if (left >= 4) {
      if (specialBytes(word) !== 0) break;
    } else {
      if ((specialBytes(word) & ((1 << (8 * left)) - 1)) !== 0) break;
      out.bytes[to + left] = QUOTE;
      out.length = to + left + 1;
      return;
    }
  }
  writeEscaped(out, bytes, start, end);
}

function writeEscaped(out: WordWriter, bytes: Buffer, start: number, end: number): void {
  const first = out.length++;
  for (let at = start; at < end;) {
    out.reserve(LONGEST_ESCAPE);
    const into = out.bytes;
    if (bytes[at] < 0x80) {
      const spelling = SPELLINGS[bytes[at++]];
      for (let index = 0; index < spelling.length; index++) into[out.length++] = spelling[index];
      continue;
    }
    const stop = at + sequenceLength(bytes, at, end);
    if (stop === at) {
      out.length = first;
      return out.text(quoteJson(bytes.toString("utf8", start, end)));
    }
    while (at < stop) into[out.length++] = bytes[at++];
  }
  out.byte(QUOTE);
}
