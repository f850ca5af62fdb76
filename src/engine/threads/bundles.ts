import type { Piece } from "../source";

/** A batch's pieces, in bundles that go to whichever thread is free first. `taken` is memory that they all share. */
export interface Bundles {
  readonly all: readonly (readonly Piece[])[];
  readonly taken: Int32Array;
}

/** Bundles of about one size, the largest first. */
export function bundle(pieces: readonly Piece[], count: number): Bundles {
  const bundles = Array.from({ length: Math.min(count, pieces.length) }, () => ({ pieces: [] as Piece[], size: 0 }));
  for (const piece of pieces.toSorted((a, b) => sizeOf([b]) - sizeOf([a]))) {
    const least = bundles.reduce((a, b) => (b.size < a.size ? b : a));
    least.pieces.push(piece);
    least.size += sizeOf([piece]);
  }
  const all = bundles.sort((a, b) => b.size - a.size).map((each) => each.pieces);
  return { all, taken: new Int32Array(new SharedArrayBuffer(Int32Array.BYTES_PER_ELEMENT)) };
}

/** A bundle that no thread has had yet, if one is left. */
export function claim({ all, taken }: Bundles): readonly Piece[] | undefined {
  return all.at(Atomics.add(taken, 0, 1));
}

export function sizeOf(pieces: readonly Piece[]): number {
  return pieces.reduce((sum, { from, to }) => sum + (to - from), 0);
}
