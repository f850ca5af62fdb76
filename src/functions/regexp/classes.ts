// Sets of characters in Java's regular expressions, each as what goes between JavaScript's brackets.

export const LINE_ENDS = String.raw`\n\r\x85\u2028\u2029`;

const SPACE = String.raw` \t-\r`;

/** By the lower-case letter of the escape. The capital stands for every other character. */
export const ESCAPED_SETS: Readonly<Record<string, string>> = {
  d: "0-9",
  w: "0-9A-Z_a-z",
  s: SPACE,
  h: String.raw` \t\xa0\u1680\u180e\u2000-\u200a\u202f\u205f\u3000`,
  v: String.raw`\v\f${LINE_ENDS}`,
};

/** The same under the flag `U`. */
export const UNICODE_SETS: Readonly<Record<string, string>> = {
  ...ESCAPED_SETS,
  d: String.raw`\p{Nd}`,
  w: String.raw`\p{Alphabetic}\p{M}\p{Nd}\p{Pc}`,
  s: String.raw`\p{White_Space}`,
};

const NAMED = new Map(
  Object.entries({
    ...{ Lower: "a-z", Upper: "A-Z", Alpha: "A-Za-z", Digit: "0-9", Alnum: "0-9A-Za-z", XDigit: "0-9A-Fa-f" },
    ...{ Punct: "!-/:-@\\[-`{-~", Graph: "!-~", Print: " -~", Blank: " \\t", Space: SPACE },
    ...{ ASCII: "\\x00-\\x7f", Cntrl: "\\x00-\\x1f\\x7f", IsDigit: "\\p{Nd}", IsWhiteSpace: "\\p{White_Space}" },
    ...{ javaLowerCase: "\\p{Lowercase}", javaUpperCase: "\\p{Uppercase}", javaWhitespace: "\\p{White_Space}" },
  }),
);

/** What `\p{name}` stands for: a POSIX class, a category, a property or a script. */
export function namedSet(name: string): string | undefined {
  const bare = name.replace(/^Is/, "");
  return NAMED.get(name) ?? [`\\p{${bare}}`, `\\p{Script=${bare.replace(/^script=/, "")}}`].find(isValid);
}

function isValid(source: string): boolean {
  try {
    return Boolean(new RegExp(source, "u"));
  } catch {
    return false;
  }
}

/** A character as itself, in brackets or out of them. */
export function escaped(point: number): string {
  const character = String.fromCodePoint(point);
  return /\w/.test(character) ? character : `\\u{${point.toString(16)}}`;
}

/** No letter past this has another case that matters here. */
const LAST_CASED = 0x2dff;

/** The other cases of the characters in a range. Java folds only ASCII unless told otherwise. */
export function otherCases(first: number, last: number, unicode: boolean): string {
  let set = "";
  for (let point = first; point <= Math.min(last, unicode ? LAST_CASED : 0x7f); point++) {
    const character = String.fromCodePoint(point);
    for (const other of [character.toLowerCase(), character.toUpperCase()]) {
      if (other !== character && other.length === 1) set += other;
    }
  }
  return set;
}
