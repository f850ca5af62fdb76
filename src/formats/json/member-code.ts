import { generate, perFunction, type Refer } from "../bytes/generate";
import type { Key } from "./keys";
import type { Slot } from "./slot";
import { type AnyValueReader, valueCode } from "./value-code";

const SPACE = 0x20;
const COMMA = 0x2c;

/**
 * Reads the members of an object for as long as it knows their keys. It starts at the brace or comma before a member,
 * and gives the position after the last value that it read, or -1.
 */
export type MemberReader = (bytes: Buffer, view: DataView, at: number, end: number, row: number) => number;

/** The code moves on to the next key, and holds its first four bytes in `word`. */
const ADVANCE = `
  if (at + 5 > end || bytes[at] !== ${COMMA}) return at;
  word = view.getInt32(at + 1, true);`;

/** Straight code for these keys, in this order, as readers to run one after the other. */
export function memberReaders(keys: readonly Key<Slot>[], readAny: AnyValueReader): MemberReader[] {
  const runs = perFunction(keys);
  return runs.flatMap(
    (run) => generate<MemberReader>((refer) => readerCode(run, runs.length === 1, readAny, refer)) ?? [],
  );
}

/**
 * A key that is missing costs one comparison. All unusual values share one call, since V8 discards its machine code
 * whenever a call runs for the first time.
 *
 * @param goesRound Try the keys again for as long as any matches, so that their order does not matter.
 */
function readerCode(keys: readonly Key<Slot>[], goesRound: boolean, readAny: AnyValueReader, refer: Refer): string {
  const members = keys.map(
    (key) => `
      if (${keyCode(key)}) {
        at += ${1 + key.length};
        ${key.spaced ? `if (bytes[at] === ${SPACE}) at++;` : ""}
        ${valueCode(key, `{ key = ${refer(key)}; break usual; }`, readAny, refer)}
        at = next;
        ${ADVANCE}
      }`,
  );
  return `function readMembers(bytes, view, at, end, row) {
    if (at + 5 > end) return at;
    const lastWord = bytes.length - 4;
    let word = view.getInt32(at + 1, true);
    for (;;) {
      const before = at;
      let key, next;
      usual: {
        ${members.join("")}
        if (${goesRound ? "at === before" : "true"}) return at;
        continue;
      }
      if ((at = ${refer(readAny)}(key, row, at)) < 0) return -1;
      ${ADVANCE}
    }
  }`;
}

/** Whether the key follows the mark at `at`, with room for a space and a value. Its name enters only as numbers. */
function keyCode({ words, length }: Key<Slot>): string {
  const rest = words.slice(1).map((word, index) => {
    return `view.getInt32(at + ${1 + Math.min(4 * (index + 1), length - 4)}, true) === ${word}`;
  });
  return [`word === ${words[0]}`, `at + ${length + 2} < end`, ...rest].join(" && ");
}
