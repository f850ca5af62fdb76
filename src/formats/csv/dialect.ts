import type { OptionReader } from "../../support/options";

/** How fields are told apart. A mark that is not used is empty. */
export interface Dialect {
  readonly separator: string;
  readonly quote: string;
  readonly escape: string;
  readonly comment: string;
  /** When reading. */
  readonly trimsStart: boolean;
  readonly trimsEnd: boolean;
}

const SEPARATOR_ESCAPES: Readonly<Record<string, string>> = { t: "\t", b: "\b", f: "\f", "\\": "\\" };

export function readDialect(options: OptionReader): Dialect {
  const quote = readMark(options, "quote") ?? '"';
  const name = ["sep", "delimiter"].filter((each) => options.string(each) !== undefined)[0] ?? "sep";
  const separator = (options.string(name) ?? ",").replace(/\\(?:u([\da-fA-F]{4})|([tbf\\]))/g, (_, hex, letter) =>
    hex === undefined ? SEPARATOR_ESCAPES[letter as string] : String.fromCharCode(parseInt(hex as string, 16)),
  );
  if (separator === "" || /[\r\n]/.test(separator) || (quote !== "" && separator.includes(quote))) {
    throw options.invalid(name, "Give one or more characters, none of them the quote or a line break.");
  }
  return {
    separator,
    quote,
    escape: readMark(options, "escape") ?? quote,
    comment: readMark(options, "comment") ?? "",
    trimsStart: options.boolean("ignoreLeadingWhiteSpace") ?? false,
    trimsEnd: options.boolean("ignoreTrailingWhiteSpace") ?? false,
  };
}

function readMark(options: OptionReader, name: string): string | undefined {
  const mark = options.string(name);
  if (mark === undefined || Buffer.byteLength(mark) <= 1) return mark === "\0" ? "" : mark;
  throw options.invalid(name, "Give one ASCII character, or an empty string for none.");
}

/** A mark as a byte, or as a number that no byte equals. */
export function markByte(mark: string): number {
  return mark === "" ? -1 : mark.charCodeAt(0);
}
