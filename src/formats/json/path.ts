import { compactJson, valueAsText } from "./compact";
import type { JsonCursor, Token } from "./cursor";

/** A member's name in UTF-8, an index, or every element. */
export type PathStep = Buffer | number | "*";

const STEP = /\.([^.[]+)|\['([^'?]+)'\]|\[(\d+|\*)\]/gy;

/** Reads a path such as `$.items[0]['a.b'][*]`. `undefined` if it is not one. */
export function parsePath(path: string): readonly PathStep[] | undefined {
  const steps: PathStep[] = [];
  const rest = path.slice(1).replace(STEP, (_, dotted?: string, quoted?: string, index?: string) => {
    steps.push(index === undefined ? Buffer.from(dotted ?? quoted ?? "") : index === "*" ? index : Number(index));
    return "";
  });
  return path.startsWith("$") && rest === "" ? steps : undefined;
}

/** What the path finds in the value that began with this token, as `get_json_object` gives it. */
export function followPath(cursor: JsonCursor, token: Token, path: readonly PathStep[]): string | undefined {
  return follow(cursor, token, path, 0, false);
}

/** @param inList The result goes into a list of matches, so a string keeps its quotes. */
function follow(
  cursor: JsonCursor,
  token: Token,
  path: readonly PathStep[],
  at: number,
  inList: boolean,
): string | undefined {
  if (at === path.length) return inList ? compactJson(cursor, token) : valueAsText(cursor, token);
  const step = path[at];
  let found: string | undefined;
  if (token === "object" && typeof step === "object") {
    while (cursor.nextMember()) {
      const matches = found === undefined && cursor.nameIs(step);
      const member = cursor.value();
      if (matches && member !== "null") found = follow(cursor, member, path, at + 1, inList);
      else cursor.skip(member);
    }
  } else if (token === "array" && typeof step === "number") {
    for (let index = 0; cursor.nextElement(); index++) {
      if (index === step) found = follow(cursor, cursor.value(), path, at + 1, inList || path[at + 1] === "*");
      else cursor.skip(cursor.value());
    }
  } else if (token === "array" && step === "*") {
    const flattens = path[at + 1] === "*";
    const matches = followEach(cursor, path, at + (flattens ? 2 : 1), flattens, []);
    if (matches.length > 0)
      found = matches.length === 1 && !inList && !flattens ? matches[0] : `[${matches.join(",")}]`;
  } else {
    cursor.skip(token);
  }
  return found;
}

function followEach(
  cursor: JsonCursor,
  path: readonly PathStep[],
  at: number,
  flattens: boolean,
  matches: string[],
): string[] {
  while (cursor.nextElement()) {
    const element = cursor.value();
    if (element === "array" && flattens && at === path.length) {
      followEach(cursor, path, at, true, matches);
    } else {
      const found = follow(cursor, element, path, at, true);
      if (found !== undefined) matches.push(found);
    }
  }
  return matches;
}
