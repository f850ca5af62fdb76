import { AnalysisError, excerpt, messageOf } from "../../support/errors";
import { LIMITS } from "../../support/limits";
import { memoize } from "../../support/memoize";
import { escaped, ESCAPED_SETS, LINE_ENDS, namedSet, otherCases, UNICODE_SETS } from "./classes";

export interface JavaRegExp {
  /** Global, so whoever runs it sets `lastIndex` first. */
  readonly regexp: RegExp;
  /** For each of the pattern's group numbers, that group's place in a match. */
  readonly groups: readonly number[];
}

/** A set of characters, as what goes between brackets. */
interface CharacterSet {
  readonly members: string;
  readonly negated: boolean;
}

const CONTROLS: Readonly<Record<string, number>> = { t: 9, n: 10, f: 12, r: 13, e: 27, a: 7 };
const LINE_END = `[${LINE_ENDS}]`;
const LAST_LINE_END = `(?=(?:\\r\\n|${LINE_END})?$)`;
/** For a boundary, unlike for `\w`, Java counts the letters of every script. */
const WORD = String.raw`[\p{L}\p{Nd}\p{Mn}_]`;
const BOUNDARY = `(?:(?<=${WORD})(?!${WORD})|(?<!${WORD})(?=${WORD}))`;
const ANCHORS: Readonly<Record<string, string>> = {
  ...{ A: "^", z: "$", Z: LAST_LINE_END, b: BOUNDARY, B: `(?!${BOUNDARY})` },
  R: `(?:\\r\\n|[${ESCAPED_SETS.v}])`,
};
/** Stand-ins, until groups can be counted: JavaScript has no atomic groups, and imitating one adds a group. */
const NUMBERED = /\(\?<\$([ga]\d+)>|\\k<\$([ga]\d+)>|\(\?<(?=[a-zA-Z])/g;

/** Compiles a pattern in Java's dialect, which is the one that Spark's users write. */
export const javaRegExp = memoize((pattern: string): JavaRegExp => {
  try {
    return numbered(new Translator(pattern).translate());
  } catch (error) {
    if ((error as Error).name !== "SyntaxError") throw error;
    const reason = messageOf(error).replace(/^Invalid regular expression: .*: /s, "");
    throw new AnalysisError(
      "INVALID_PARAMETER_VALUE",
      `${excerpt(pattern)} is not a valid regular expression pattern. ${reason}.`,
    );
  }
});

function numbered(translated: string): JavaRegExp {
  const places = new Map<string, number>();
  const groups = [0];
  let count = 0;
  const source = translated.replace(NUMBERED, (text, opened?: string, referred?: string) => {
    if (referred !== undefined) return places.has(referred) ? `(?:\\${places.get(referred)})` : "(?!)";
    count++;
    if (opened?.startsWith("a")) places.set(opened, count);
    else places.set(`g${groups.push(count) - 1}`, count);
    return opened === undefined ? text : "(";
  });
  return { regexp: new RegExp(source, "gu"), groups };
}

/** Flags are spelled out in the result, since JavaScript cannot change them part of the way through. */
class Translator {
  private at = 0;
  private flags = "";
  private atomics = 0;
  private depth = 0;
  private readonly pattern: string;

  constructor(pattern: string) {
    this.pattern = pattern.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (escape, quoted?: string) =>
      quoted === undefined ? escape : quoted.replace(/\W/gu, "\\$&"),
    );
  }

  translate(): string {
    const source = this.alternatives();
    if (this.at < this.pattern.length) throw new SyntaxError('A ")" has no "(" before it');
    return source;
  }

  private take(sticky: RegExp): RegExpExecArray | null {
    sticky.lastIndex = this.at;
    const match = sticky.exec(this.pattern);
    if (match !== null) this.at = sticky.lastIndex;
    return match;
  }

  private nested(read: () => string): string {
    if (++this.depth > LIMITS.nestingDepth) throw new SyntaxError("It is nested too deeply");
    const source = read();
    this.depth--;
    return source;
  }

  private alternatives(): string {
    let source = "";
    for (;;) {
      if (this.flags.includes("x")) this.take(/(?:\s|#.*)+/y);
      if (this.at === this.pattern.length || this.pattern[this.at] === ")") return source;
      source += this.take(/\|/y) === null ? this.quantified(this.atom()) : "|";
    }
  }

  private quantified(atom: string): string {
    const match = this.take(/([*+?]|\{\d+(?:,\d*)?\})([?+]?)/y);
    if (match === null) return atom;
    return match[2] === "+" ? this.atomic(`(?:${atom})${match[1]}`) : `(?:${atom})${match[0]}`;
  }

  private atomic(source: string): string {
    const name = `$a${this.atomics++}`;
    return `(?=(?<${name}>${source}))\\k<${name}>`;
  }

  private atom(): string {
    const multiline = this.flags.includes("m");
    if (this.take(/\(/y)) return this.nested(() => this.group());
    if (this.take(/\[/y)) return this.brackets();
    if (this.take(/\./y)) return this.flags.includes("s") ? "[^]" : `[^${LINE_ENDS}]`;
    if (this.take(/\^/y)) return multiline ? `(?<=^|${LINE_END})(?!$|(?<=\\r)\\n)` : "^";
    if (this.take(/\$/y)) return `${multiline ? `(?=${LINE_END}|$)` : LAST_LINE_END}(?!(?<=\\r)\\n)`;
    if (this.take(/[*+?{]/y)) throw new SyntaxError("A quantifier has nothing to repeat");
    const special = this.take(/\\(?:([AzZbBR])|([1-9])|(k<[a-zA-Z]\w*>))/y);
    if (special !== null) return ANCHORS[special[1]] ?? (special[2] ? `\\k<$g${special[2]}>` : special[0]);
    const set = this.escapedSet();
    if (set !== undefined) return `[${set.negated ? "^" : ""}${set.members}]`;
    const point = this.character();
    return this.flags.includes("i") ? `[${this.range(point, point)}]` : escaped(point);
  }

  private group(): string {
    const outer = this.flags;
    const flags = this.take(/\?([idmsuxU]*)(?:-([idmsuxU]*))?([:)])/y);
    if (flags !== null) this.flags = [...(outer + flags[1])].filter((flag) => !flags[2]?.includes(flag)).join("");
    if (flags?.[3] === ")") return "";
    const kind = flags === null ? (this.take(/\?(?:<?[=!]|>|<[a-zA-Z][a-zA-Z\d]*>)/y)?.[0] ?? "?<$g0>") : "?:";
    const body = this.alternatives();
    if (this.take(/\)/y) === null) throw new SyntaxError('A "(" is not closed');
    this.flags = outer;
    return kind === "?>" ? this.atomic(body) : `(${kind}${body})`;
  }

  /** Brackets inside brackets become alternatives, and `&&` a lookahead. */
  private brackets(): string {
    const negated = this.take(/\^/y) !== null;
    let [required, members, others] = ["", "", ""];
    const union = (): string => (others === "" ? `[${members}]` : `(?:[${members}]${others})`);
    do {
      const set = this.escapedSet();
      if (set?.negated) others += `|[^${set.members}]`;
      else if (set !== undefined) members += set.members;
      else if (this.take(/\[/y)) others += `|${this.nested(() => this.brackets())}`;
      else if (this.take(/&&/y)) [required, members, others] = [`${required}(?=${union()})`, "", ""];
      else {
        const first = this.character();
        members += this.range(first, this.take(/-(?![\][])/y) ? this.character() : first);
      }
    } while (this.take(/\]/y) === null);
    if (!negated) return required + union();
    return required + others === "" ? `[^${members}]` : `(?!${required}${union()})[^]`;
  }

  private escapedSet(): CharacterSet | undefined {
    const match = this.take(/\\(?:([dwshv])|(p)(?:\{([\w=]+)\}|(\w)))/iy);
    if (match === null) return undefined;
    const letter = match[1] ?? match[2];
    const sets = this.flags.includes("U") ? UNICODE_SETS : ESCAPED_SETS;
    const members = sets[letter.toLowerCase()] ?? namedSet(match[3] ?? match[4]);
    if (members === undefined) throw new SyntaxError(`${match[0]} is no known class of characters`);
    return { members, negated: letter < "a" };
  }

  private character(): number {
    const pair = this.take(/\\u(d[89ab][\da-f]{2})\\u(d[c-f][\da-f]{2})/iy);
    if (pair !== null) return String.fromCharCode(parseInt(pair[1], 16), parseInt(pair[2], 16)).codePointAt(0)!;
    const hex = this.take(/\\(?:x([\da-fA-F]{2})|u([\da-fA-F]{4})|x\{((?:10|[\da-fA-F]?)[\da-fA-F]{1,4})\})/y);
    if (hex !== null) return parseInt(hex[1] ?? hex[2] ?? hex[3], 16);
    const coded = this.take(/\\(?:0([0-3]?[0-7]{1,2})|c(.)|([tnfrea]))/y);
    if (coded !== null) return CONTROLS[coded[3]] ?? (coded[1] ? parseInt(coded[1], 8) : coded[2].charCodeAt(0) ^ 64);
    const plain = this.take(/\\([^a-zA-Z\d])|([^\\])/uy);
    if (plain !== null) return (plain[1] ?? plain[2]).codePointAt(0)!;
    const rest = this.pattern.slice(this.at, this.at + 2);
    throw new SyntaxError(rest === "" ? 'A "[" is not closed' : `${rest} is no supported escape`);
  }

  private range(first: number, last: number): string {
    const cases = this.flags.includes("i") ? otherCases(first, last, /u/i.test(this.flags)) : "";
    return `${escaped(first)}${first === last ? "" : `-${escaped(last)}`}${cases}`;
  }
}
