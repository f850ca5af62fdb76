import { CHUNK_ROWS } from "../../data/chunk";
import { rowRange } from "../../data/take";

/** The numbers from 0 up to `count`, at most `size` at a time. */
export function* rangesOf(count: number, size = CHUNK_ROWS): Generator<Int32Array> {
  for (let start = 0; start < count; start += size) yield rowRange(start, Math.min(start + size, count));
}

export function* slicesOf<T>(items: readonly T[], size = CHUNK_ROWS): Generator<T[]> {
  for (let start = 0; start < items.length; start += size) yield items.slice(start, start + size);
}
