import type { ByteWriter } from "../../data/byte-writer";
import { type ByteReader, writeDouble } from "../../data/encoding/primitives";
import type { RowFaults } from "../../data/faults";
import { doubleVector, type Vector } from "../../data/vector";
import type { Accumulator } from "./definition";

/** An accumulator whose state is a few numbers for each group, side by side in one array. All start at 0. */
export abstract class CellAccumulator implements Accumulator {
  protected cells = new Float64Array(0);

  constructor(protected readonly width: number) {}

  get bytes(): number {
    return this.cells.byteLength;
  }

  grow(capacity: number): void {
    const grown = new Float64Array(capacity * this.width);
    grown.set(this.cells);
    this.cells = grown;
  }

  clear(): void {
    this.cells.fill(0);
  }

  write(group: number, out: ByteWriter): void {
    for (let cell = 0; cell < this.width; cell++) writeDouble(out, this.cells[group * this.width + cell]);
  }

  abstract add(groups: Int32Array, args: readonly Vector[]): void;
  abstract merge(group: number, input: ByteReader): void;
  abstract results(groups: Int32Array, faults: RowFaults): Vector;

  /** For a first cell that counts rows: null for each group that has fewer than `least`. */
  protected nullsBelow(least: number, groups: Int32Array): Uint8Array | null {
    let nulls: Uint8Array | null = null;
    for (let row = 0; row < groups.length; row++) {
      if (this.cells[groups[row] * this.width] < least) (nulls ??= new Uint8Array(groups.length))[row] = 1;
    }
    return nulls;
  }

  /** @param compute Is given the index of a group's first cell. */
  protected doubles(least: number, groups: Int32Array, compute: (at: number) => number): Vector {
    const vector = doubleVector(groups.length, this.nullsBelow(least, groups));
    for (let row = 0; row < groups.length; row++) vector.values[row] = compute(groups[row] * this.width);
    return vector;
  }
}
