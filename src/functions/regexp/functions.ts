import { arrayType, BOOLEAN, INT, mapType, STRING } from "../../data/types";
import { excerpt } from "../../support/errors";
import { memoize } from "../../support/memoize";
import { constantAt, mismatch } from "../arguments";
import { checkedEntries } from "../collections/constructors";
import { define } from "../define";
import type { FunctionDefinition } from "../definition";
import { GROWS, lift, NULLABLE, prepared, scalar } from "../lift";
import { invalidArgument } from "../ranges";
import { checkLength } from "../size-limits";
import { lengthOf, positionAt, sliceOf } from "../strings/code-points";
import { type JavaRegExp, javaRegExp } from "./java";
import { likeRegExp } from "./like";

const PATTERN = prepared(javaRegExp);
const TEXTS = arrayType(STRING);

function firstMatch(text: string, { regexp }: JavaRegExp): RegExpExecArray | null {
  regexp.lastIndex = 0;
  return regexp.exec(text);
}

function allMatches(text: string, { regexp }: JavaRegExp, from = 0): RegExpExecArray[] {
  const matches: RegExpExecArray[] = [];
  regexp.lastIndex = from;
  for (let match; (match = regexp.exec(text)) !== null; matches.push(match)) {
    if (match[0] === "") regexp.lastIndex += (text.codePointAt(match.index) ?? 0) > 0xffff ? 2 : 1;
  }
  return matches;
}

function groupOf(match: RegExpExecArray, { groups }: JavaRegExp, group: number): string {
  if (groups[group] !== undefined) return match[groups[group]] ?? "";
  throw invalidArgument(`The pattern has no group with the index ${group}. Use one from 0 to ${groups.length - 1}.`);
}

/** Java's replacement text: `$1` and `${name}` are groups, and a backslash takes the next character as it is. */
function expanded(replacement: string, match: RegExpExecArray, pattern: JavaRegExp): string {
  return replacement.replace(
    /\\([^])|\$(\d+)|\$\{(\w+)\}|[\\$]/g,
    (token, literal?: string, digits?: string, name = "") => {
      if (literal !== undefined) return literal;
      if (match.groups !== undefined && name in match.groups) return match.groups[name] ?? "";
      if (digits === undefined) {
        throw invalidArgument(
          `In the replacement ${excerpt(replacement)}, ${token} names no group. Put a backslash before it.`,
        );
      }
      let used = 1;
      while (used < digits.length && Number(digits.slice(0, used + 1)) < pattern.groups.length) used++;
      return groupOf(match, pattern, Number(digits.slice(0, used))) + digits.slice(used);
    },
  );
}

function replaced(text: string, pattern: JavaRegExp, replacement: string, position = 1): string {
  if (position < 1) throw invalidArgument(`regexp_replace takes a position from 1, but got ${position}.`);
  if (position > 1) {
    const rest = sliceOf(text, position - 1);
    return position > lengthOf(text) ? text : sliceOf(text, 0, position - 1) + replaced(rest, pattern, replacement);
  }
  const plain = !/[\\$]/.test(replacement);
  let [out, done] = ["", 0];
  for (const match of allMatches(text, pattern)) {
    out += text.slice(done, match.index) + (plain ? replacement : expanded(replacement, match, pattern));
    done = match.index + match[0].length;
    checkLength(out.length);
  }
  return out + text.slice(done);
}

function split(text: string, pattern: JavaRegExp, limit = -1): string[] {
  const byCharacter = pattern === javaRegExp("");
  const parts: string[] = [];
  let done = 0;
  for (const { index, 0: separator } of allMatches(text, pattern)) {
    if (parts.length === limit - 1) break;
    if (separator === "" && (index === 0 || (byCharacter && index === text.length))) continue;
    parts.push(text.slice(done, index));
    done = index + separator.length;
  }
  parts.push(text.slice(done));
  return parts;
}

function like(name: string, summary: string, fold: (text: string) => string): FunctionDefinition {
  return define(`${name}(text, pattern[, escape])`, summary, (call) => {
    const escape = call.args.length > 2 ? constantAt(call, 2) : "\\";
    if (typeof escape !== "string" || lengthOf(escape) !== 1) throw mismatch(call, 2, "one character");
    const pattern = prepared(memoize((text: string) => likeRegExp(fold(text), escape)));
    return lift(call, [STRING, pattern, STRING], BOOLEAN, (text, regexp) => regexp.test(fold(text)));
  });
}

export const REGEXPS: readonly FunctionDefinition[] = [
  like("like", "Whether the whole text matches, with `%` for any text and `_` for any character.", (text) => text),
  like("ilike", "As `like`, ignoring case.", (text) => text.toLowerCase()),
  scalar(
    "rlike/regexp/regexp_like(text, pattern)",
    "Whether the pattern matches anywhere.",
    [STRING, PATTERN],
    BOOLEAN,
    (text, pattern) => firstMatch(text, pattern) !== null,
  ),
  scalar(
    "regexp_extract(text, pattern[, group])",
    "A group of the first match, by default group 1. Empty if nothing matches.",
    [STRING, PATTERN, INT],
    STRING,
    (text, pattern, group = 1) => {
      const match = firstMatch(text, pattern);
      return match === null ? "" : groupOf(match, pattern, group);
    },
  ),
  scalar(
    "regexp_extract_all(text, pattern[, group])",
    "A group of every match, by default group 1.",
    [STRING, PATTERN, INT],
    TEXTS,
    (text, pattern, group = 1) => allMatches(text, pattern).map((match) => groupOf(match, pattern, group)),
  ),
  scalar(
    "regexp_replace(text, pattern, replacement[, position])",
    "Replaces every match. In the replacement, `$1` is a group.",
    [STRING, PATTERN, STRING, INT],
    STRING,
    replaced,
    GROWS,
  ),
  scalar(
    "regexp_count(text, pattern)",
    "How often it matches.",
    [STRING, PATTERN],
    INT,
    (text, pattern) => allMatches(text, pattern).length,
  ),
  scalar(
    "regexp_substr(text, pattern)",
    "The first match, or NULL.",
    [STRING, PATTERN],
    STRING,
    (text, pattern) => firstMatch(text, pattern)?.[0] || null,
    NULLABLE,
  ),
  scalar(
    "regexp_instr(text, pattern)",
    "Where it first matches, from 1, or 0.",
    [STRING, PATTERN],
    INT,
    (text, pattern) => positionAt(text, firstMatch(text, pattern)?.index ?? -1),
  ),
  scalar(
    "split(text, pattern[, limit])",
    "The parts between matches: all of them, or at most `limit`.",
    [STRING, PATTERN, INT],
    TEXTS,
    split,
  ),
  scalar(
    "str_to_map(text[, pairPattern, keyPattern])",
    "Splits into pairs, by default at `,`, and each into a key and a value, by default at `:`.",
    [STRING, PATTERN, PATTERN],
    mapType(STRING, STRING),
    (text, between = javaRegExp(","), within = javaRegExp(":")) =>
      checkedEntries(split(text, between).map((pair) => [...split(pair, within, 2), null].slice(0, 2))),
  ),
];
