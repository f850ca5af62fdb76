import { CHUNK_ROWS } from "../../../data/chunk";

/** Ends a chain of rows with one key. */
export const END = -1;

/**
 * Pairs each row with every row in a chain, a chunk's worth of pairs at a time.
 *
 * @param firsts For each row, where its chain starts.
 * @param isDone Whether a row needs no more partners.
 */
export function* pairsOf(
  firsts: Int32Array,
  next: ArrayLike<number>,
  isDone: (row: number) => boolean,
): Generator<[rows: Int32Array, partners: Int32Array]> {
  let [rows, partners, count] = [new Int32Array(CHUNK_ROWS), new Int32Array(CHUNK_ROWS), 0];
  for (let row = 0; row < firsts.length; row++) {
    for (let partner = firsts[row]; partner !== END; partner = next[partner]) {
      rows[count] = row;
      partners[count] = partner;
      if (++count < CHUNK_ROWS) continue;
      yield [rows, partners];
      [rows, partners, count] = [new Int32Array(CHUNK_ROWS), new Int32Array(CHUNK_ROWS), 0];
      if (isDone(row)) break;
    }
  }
  if (count > 0) yield [rows.subarray(0, count), partners.subarray(0, count)];
}
