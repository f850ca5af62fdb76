import { DataError, excerpt } from "../../support/errors";
import type { OptionReader } from "../../support/options";
import type { ColumnSource } from "../bytes/column-source";
import { type ConstantText, constantText, type WordWriter } from "../bytes/word-writer";
import { type Dialect, markByte } from "./dialect";
import { bracketedHex, type CsvSpelling } from "./spelling";

const SPACE = 0x20;

/** Writes a struct's rows as records. Each field is written bare, and then put in quotes if it turns out to need them. */
export class CsvWriter {
  private readonly separator: Buffer;
  private readonly separatorText: ConstantText;
  private readonly quote: number;
  private readonly escape: number;
  private readonly comment: number;
  /** 1 for each byte that may call for quotes. */
  private readonly special = new Uint8Array(256);
  private readonly quotesAll: boolean;
  private readonly trimsStart: boolean;
  private readonly trimsEnd: boolean;
  private readonly nullValue: string;
  private readonly emptyValue: string;

  constructor(
    private readonly source: ColumnSource,
    dialect: Dialect,
    spelling: CsvSpelling,
    options: OptionReader,
  ) {
    this.separator = Buffer.from(dialect.separator);
    this.separatorText = constantText(dialect.separator);
    this.quote = markByte(dialect.quote);
    this.escape = markByte(dialect.escape || dialect.quote);
    this.comment = markByte(dialect.comment || "#");
    const quote = (options.boolean("escapeQuotes") ?? true) ? dialect.quote : "";
    for (const byte of [this.separator[0], ...Buffer.from(`\r\n${quote}`)]) this.special[byte] = 1;
    this.quotesAll = options.boolean("quoteAll") ?? false;
    this.trimsStart = options.boolean("ignoreLeadingWhiteSpace") ?? true;
    this.trimsEnd = options.boolean("ignoreTrailingWhiteSpace") ?? true;
    this.nullValue = spelling.nullValue;
    this.emptyValue = spelling.emptyValue ?? dialect.quote.repeat(2);
  }

  write(out: WordWriter, row: number): DataError | undefined {
    const { children } = this.source;
    for (let index = 0; index < children.length; index++) {
      if (index > 0) out.constant(this.separatorText);
      const field = children[index];
      const start = out.length;
      if (field.isNull(row)) out.text(this.nullValue);
      else if (field.kind === "string") this.string(out, field, row);
      else if (field.kind === "binary") out.text(bracketedHex(field.valueAt(row) as Buffer));
      else if (!field.writeAscii(out, row)) out.text(field.textAt(row));

      if (out.length === start && !field.isNull(row)) {
        out.text(this.emptyValue);
      } else if (this.quote < 0) {
        if (this.holdsMarks(out, start)) return unquotable(out.bytes.toString("utf8", start, out.length));
      } else if (this.quotesAll || this.beginsWithMark(out, start, index) || this.holdsMarks(out, start)) {
        this.addQuotes(out, start);
      }
    }
    return undefined;
  }

  private string(out: WordWriter, { bytes, view, starts, ends }: ColumnSource, row: number): void {
    let start = starts[row];
    let end = ends[row];
    if (this.trimsStart) while (start < end && bytes[start] <= SPACE) start++;
    if (this.trimsEnd) while (start < end && bytes[end - 1] <= SPACE) end--;
    out.copyWords(bytes, view, start, end);
  }

  private beginsWithMark({ bytes, length }: WordWriter, start: number, index: number): boolean {
    return start < length && (bytes[start] === this.quote || (index === 0 && bytes[start] === this.comment));
  }

  private holdsMarks({ bytes, length }: WordWriter, start: number): boolean {
    const { separator, special } = this;
    for (let at = start; at < length; at++) {
      if (special[bytes[at]] === 0) continue;
      // Part of a separator at the field's end counts too, since the real one would complete it.
      const count = Math.min(separator.length, length - at);
      if (bytes[at] !== separator[0] || count === 1 || separator.compare(bytes, at, at + count, 0, count) === 0)
        return true;
    }
    return false;
  }

  /** Moves the field up in place, from its end. */
  private addQuotes(out: WordWriter, start: number): void {
    const { quote, escape } = this;
    let added = 2;
    for (let at = start; at < out.length; at++) if (out.bytes[at] === quote || out.bytes[at] === escape) added++;
    out.reserve(added);
    const { bytes } = out;
    let to = out.length + added;
    bytes[--to] = quote;
    for (let at = out.length - 1; at >= start; at--) {
      const byte = (bytes[--to] = bytes[at]);
      if (byte === quote || byte === escape) bytes[--to] = escape;
    }
    bytes[start] = quote;
    out.length += added;
  }
}

function unquotable(text: string): DataError {
  return new DataError(
    "UNQUOTABLE_CSV_FIELD",
    `The field ${excerpt(text)} holds the separator or a line break, but the option "quote" is empty. Set a quote, or another "sep".`,
  );
}
