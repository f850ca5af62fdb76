// SQL counts characters by code point, where JavaScript counts an emoji as two.

const SURROGATE = /[\ud800-\udfff]/;

/** Something to index and measure by character: the text itself, when that is safe. */
export function characters(text: string): string | string[] {
  return SURROGATE.test(text) ? [...text] : text;
}

export function lengthOf(value: string | Buffer): number {
  return typeof value === "string" ? characters(value).length : value.length;
}

/** Characters of text, or bytes of binary, from `start` up to `end`. */
export function sliceOf<T extends string | Buffer>(value: T, start: number, end?: number): T;
export function sliceOf(value: string | Buffer, start: number, end?: number): string | Buffer {
  if (typeof value !== "string") return value.subarray(start, end);
  const part = characters(value).slice(start, end);
  return typeof part === "string" ? part : part.join("");
}

/** The position, from 1, of a UTF-16 index. 0 for -1, which is what a failed search gives. */
export function positionAt(text: string, index: number): number {
  return index < 0 ? 0 : lengthOf(text.slice(0, index)) + 1;
}

export function joined(parts: readonly (string | Buffer)[]): string | Buffer {
  return typeof parts[0] === "string" ? parts.join("") : Buffer.concat(parts as Buffer[]);
}
