import { readFileSync } from "node:fs";
import { byteOrderMark, streamDecoder, UTF_8 } from "../formats/encoding";
import { codeOf } from "../support/errors";
import type { Options } from "../support/options";
import { misuse } from "./flags";

const ESCAPES: Readonly<Record<string, string>> = { t: "\t", n: "\n", r: "\r", f: "\f" };

/** The text of the file that a flag names, in whichever Unicode encoding it was saved. */
export function readTextFile(path: string, flag: string): string {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw misuse(`${flag} names ${path}, which cannot be read (${codeOf(error)}).`);
  }
  const { encoding = UTF_8, length = 0 } = byteOrderMark(bytes) ?? {};
  const body = bytes.subarray(length);
  return encoding === UTF_8 ? body.toString() : streamDecoder(encoding).write(body);
}

/** Replaces `\t`, `\u00e9` and the like. Any other character after a backslash stands for itself. */
export function unescape(text: string): string {
  return text.replace(/\\(u[\da-fA-F]{4}|.)/gs, (_, code: string) =>
    code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code),
  );
}

function* logicalLines(text: string): Generator<string> {
  let line = "";
  for (const part of text.split(/\r\n?|\n/).map((each) => each.trimStart())) {
    if (line === "" && /^[#!]/.test(part)) continue;
    const continues = part.replaceAll("\\\\", "").endsWith("\\");
    line += continues ? part.slice(0, -1) : part;
    if (continues) continue;
    if (line !== "") yield line;
    line = "";
  }
  if (line !== "") yield line;
}

/** Reads Java's `.properties` format, in which Kafka's clients are configured. */
export function parseProperties(text: string): Options {
  return Object.fromEntries(
    Array.from(logicalLines(text), (line) => {
      const [, name, value] = /^((?:\\.|[^\s=:\\])*)\s*[=:]?\s*(.*)$/s.exec(line)!;
      return [unescape(name), unescape(value.trimEnd())];
    }),
  );
}
