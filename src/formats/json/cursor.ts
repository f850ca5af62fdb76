import { excerpt } from "../../support/errors";
import { LIMITS } from "../../support/limits";
import { numberEnd } from "../bytes/read-numbers";
import { viewOf } from "../bytes/word-writer";
import { skipBoolean, skipNull, skipSpace } from "./skip";
import { codeUnitAt, plainEnd, replaceLoneSurrogates } from "./strings";
import { BrokenJson, type JsonSyntax, NON_FINITE_NUMBERS } from "./syntax";

/** How a value begins. */
export type Token = "object" | "array" | "string" | "number" | "nonFinite" | "boolean" | "null";

const [QUOTE, APOSTROPHE, BACKSLASH, SLASH, STAR, COMMA, COLON] = Buffer.from(`"'\\/*,:`);
const [OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY, LINE_FEED, RETURN, SPACE] = Buffer.from("{}[]\n\r ");
const STANDARD_ESCAPES = new Set(Buffer.from('"\\/bfnrt'));
const CONTROL_ESCAPES: Readonly<Record<string, string>> = { b: "\b", f: "\f", n: "\n", r: "\r", t: "\t" };
/** The bytes of an unquoted name, and of a number or literal. */
const IN_WORD = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number(/[\w$@#*+.\x80-\xff-]/.test(String.fromCharCode(byte))),
);
const PADDED_NUMBER = /^-?\d+(\.\d+)?(e[+-]?\d+)?$/i;

/** Walks the tokens of one record, in any syntax that the options allow. Its methods throw `BrokenJson`. */
export class JsonCursor {
  bytes: Buffer = Buffer.alloc(0);
  position = 0;
  /** The arrays and objects that are open. */
  depth = 0;
  /** The last name or scalar, without its quotes. */
  tokenStart = 0;
  tokenEnd = 0;
  /** That token is ASCII with no escape, so its bytes are its text. */
  plain = true;
  /** A member's name has been read, and its value has not begun. */
  valueIsDue = false;
  private view = viewOf(this.bytes);
  private start = 0;
  private end = 0;
  private justOpened = false;

  constructor(readonly syntax: JsonSyntax) {}

  open(bytes: Buffer, start: number, end: number, depth = 0): void {
    if (bytes !== this.bytes) this.view = viewOf((this.bytes = bytes));
    this.position = this.start = start;
    this.end = end;
    this.depth = depth;
    this.valueIsDue = false;
  }

  /** Whether only spaces and comments remain. */
  atEnd(): boolean {
    return this.peek() < 0;
  }

  close(): void {
    if (!this.atEnd()) throw this.unexpected("the end of the record", "A record holds one JSON value.");
  }

  /** Reads a scalar, or the opening of an array or object. */
  value(): Token {
    const first = this.peek();
    this.justOpened = first === OPEN_OBJECT || first === OPEN_ARRAY;
    const quoted = this.isQuote(first);
    const token = this.justOpened ? (first === OPEN_OBJECT ? "object" : "array") : quoted ? "string" : this.literal();
    this.valueIsDue = false;
    if (quoted) this.string(first);
    if (!this.justOpened) return token;
    if (++this.depth > LIMITS.nestingDepth) {
      throw this.broken(`arrays and objects are nested deeper than the limit of ${LIMITS.nestingDepth}.`);
    }
    this.position++;
    return token;
  }

  /** In an array: moves to the next element, or else past the end. */
  nextElement(): boolean {
    return this.next(CLOSE_ARRAY);
  }

  /** In an object: reads the next member's name, or else moves past the end. */
  nextMember(): boolean {
    if (!this.next(CLOSE_OBJECT)) return false;
    const first = this.peek();
    if (this.isQuote(first)) this.string(first);
    else if (IN_WORD[first] !== 1) throw this.unexpected("a field name");
    else if (this.syntax.unquotedNames) this.word();
    else throw this.unexpected("a field name in quotes", 'The option "allowUnquotedFieldNames" accepts one without.');
    this.valueIsDue = true;
    if (this.peek() !== COLON) throw this.unexpected('":"');
    this.position++;
    return true;
  }

  /** Passes the rest of the value that began with this token. */
  skip(token: Token): void {
    if (token === "object") while (this.nextMember()) this.skip(this.value());
    else if (token === "array") while (this.nextElement()) this.skip(this.value());
  }

  /** The last name or scalar. */
  text(): string {
    const raw = this.bytes.toString(this.plain ? "latin1" : "utf8", this.tokenStart, this.tokenEnd);
    if (this.plain || !raw.includes("\\")) return raw;
    return replaceLoneSurrogates(
      raw.replace(/\\(?:u(.{4})|([^]))/g, (_, hex: string | undefined, letter: string) =>
        hex === undefined ? (CONTROL_ESCAPES[letter] ?? letter) : String.fromCharCode(parseInt(hex, 16)),
      ),
    );
  }

  /** Whether the last name is this one, given in UTF-8. */
  nameIs(name: Buffer): boolean {
    if (!this.plain) return this.text() === name.toString();
    if (name.length !== this.tokenEnd - this.tokenStart) return false;
    for (let at = 0; at < name.length; at++) if (name[at] !== this.bytes[this.tokenStart + at]) return false;
    return true;
  }

  private next(closing: number): boolean {
    const byte = this.peek();
    const first = this.justOpened;
    this.justOpened = false;
    if (byte === closing) this.depth--;
    else if (first) return true;
    else if (byte !== COMMA) throw this.unexpected(`"," or "${String.fromCharCode(closing)}"`);
    this.position++;
    return byte === COMMA;
  }

  /** The next byte that is no space or comment, or -1. */
  private peek(): number {
    for (;;) {
      if ((this.position = skipSpace(this.bytes, this.position, this.end)) === this.end) return -1;
      const byte = this.bytes[this.position];
      if (byte !== SLASH || !this.syntax.comments) return byte;
      this.comment();
    }
  }

  private comment(): void {
    const rest = this.bytes.subarray(this.position, this.end);
    if (rest[1] === SLASH) {
      const length = rest.findIndex((byte) => byte === LINE_FEED || byte === RETURN);
      this.position += length < 0 ? rest.length : length;
    } else {
      const length = rest[1] === STAR ? rest.indexOf("*/", 2) : -1;
      if (length < 0) throw this.broken("a comment is not complete.");
      this.position += length + 2;
    }
  }

  private isQuote(byte: number): boolean {
    return byte === QUOTE || (byte === APOSTROPHE && this.syntax.singleQuotes);
  }

  private string(quote: number): void {
    const { bytes, view, end } = this;
    const opening = this.position++;
    this.plain = true;
    for (; ; this.position++) {
      if (quote === QUOTE) this.position = plainEnd(view, this.position, end);
      if (this.position >= end) {
        this.position = opening;
        throw this.broken("a string begins that the record does not close.");
      }
      const byte = bytes[this.position];
      if (byte === quote) break;
      this.plain = false;
      if (byte === BACKSLASH) this.escape();
      else if (byte < SPACE && !this.syntax.controlCharacters) {
        throw this.broken('a string holds a raw control character. The option "allowUnquotedControlChars" accepts it.');
      }
    }
    this.tokenStart = opening + 1;
    this.tokenEnd = this.position++;
  }

  private escape(): void {
    const letter = this.position + 1 < this.end ? this.bytes[this.position + 1] : QUOTE;
    if (String.fromCharCode(letter) === "u") {
      if (codeUnitAt(this.bytes, this.position, this.end) < 0) throw this.broken("\\u lacks its four hex digits.");
    } else if (!STANDARD_ESCAPES.has(letter) && !this.isQuote(letter) && !this.syntax.anyEscape) {
      throw this.broken(
        'a string holds an unknown escape. The option "allowBackslashEscapingAnyCharacter" accepts it.',
      );
    }
    if (this.position + 1 < this.end) this.position++;
  }

  private word(): void {
    this.tokenStart = this.position;
    this.plain = true;
    for (; this.position < this.end && IN_WORD[this.bytes[this.position]] === 1; this.position++) {
      if (this.bytes[this.position] >= 0x80) this.plain = false;
    }
    this.tokenEnd = this.position;
  }

  private literal(): Token {
    this.word();
    const { bytes, view, tokenStart: start, tokenEnd: end } = this;
    if (end > start && numberEnd(bytes, start, end) === end) return "number";
    if (skipNull(view, start, end) === end) return "null";
    if (skipBoolean(view, start, end) === end) return "boolean";
    const [isPadded, isNonFinite] = [PADDED_NUMBER.test(this.text()), NON_FINITE_NUMBERS.has(this.text())];
    if (isPadded && this.syntax.leadingZeros) return "number";
    if (isNonFinite && this.syntax.nonNumericNumbers) return "nonFinite";
    this.position = start;
    const option = isPadded ? "allowNumericLeadingZeros" : isNonFinite ? "allowNonNumericNumbers" : undefined;
    throw this.unexpected("a value", option && `The option "${option}" accepts it.`);
  }

  private unexpected(expected: string, advice?: string): BrokenJson {
    const rest = this.bytes.toString("utf8", this.position, Math.min(this.end, this.position + 40));
    const hint = /^\/[/*]/.test(rest) ? 'The option "allowComments" accepts comments.' : advice;
    const found = rest === "" ? "the record ends" : `there is ${excerpt(rest, 16)}`;
    return this.broken(`${found} where ${expected} should be.${hint === undefined ? "" : ` ${hint}`}`);
  }

  private broken(problem: string): BrokenJson {
    return new BrokenJson(`At byte ${this.position - this.start + 1}, ${problem}`);
  }
}
