import { AnalysisError, excerpt } from "../../support/errors";
import { escaped } from "./classes";

/** `%` stands for any text and `_` for any character. */
export function likeRegExp(pattern: string, escape: string): RegExp {
  const segments = [""];
  const characters = [...pattern];
  for (let at = 0; at < characters.length; at++) {
    const character = characters[at];
    if (character === escape && !["%", "_", escape].includes(characters[++at])) {
      throw new AnalysisError(
        "INVALID_FORMAT",
        `In the LIKE pattern ${excerpt(pattern)}, the escape character ${escape} must be followed by %, _ or itself.`,
      );
    }
    if (character === "%" && escape !== "%") segments.push("");
    else
      segments[segments.length - 1] +=
        character === "_" && escape !== "_" ? "." : escaped(characters[at].codePointAt(0)!);
  }
  const [first, ...middle] = segments;
  const last = middle.pop();
  // A segment's first occurrence is as good as any. The lookahead keeps the search from trying the others.
  const found = middle.map((segment, index) => `(?=(.*?${segment}))(?:\\${index + 1})`).join("");
  return new RegExp(`^${first}${found}${last === undefined ? "$" : last && `.*${last}$`}`, "su");
}
