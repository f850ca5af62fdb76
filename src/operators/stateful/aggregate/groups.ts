import { type ByteReader, viewOf } from "../../../data/encoding/primitives";
import type { EncodedRows } from "../../../data/encoding/row-encoder";
import type { Vector } from "../../../data/vector";
import { KeyTable } from "../store/key-table";
import { Accumulators, type BoundAggregate } from "./accumulators";

/** Hash aggregation in memory. It knows nothing of the store, and takes in others' results as bytes. */
export class Groups {
  readonly keys = new KeyTable();
  readonly accumulators: Accumulators;

  constructor(aggregates: readonly BoundAggregate[]) {
    this.accumulators = new Accumulators(aggregates);
  }

  get size(): number {
    return this.keys.size;
  }

  get bytes(): number {
    return this.keys.memoryBytes + this.accumulators.bytes;
  }

  add(keys: EncodedRows, args: readonly Vector[]): void {
    const groups = this.keys.internAll(keys);
    this.accumulators.reserve(this.size);
    this.accumulators.add(groups, args);
  }

  /** The number of the group with this key, which is made if need be. */
  open(key: Buffer): number {
    return this.openAt(viewOf(key), 0, key.length);
  }

  /** Takes in a group's key, and the state of its earlier rows. */
  merge(view: DataView, start: number, end: number, state: ByteReader): void {
    this.accumulators.merge(this.openAt(view, start, end), state);
  }

  private openAt(view: DataView, start: number, end: number): number {
    const group = this.keys.intern(view, start, end);
    this.accumulators.reserve(this.size);
    return group;
  }
}
