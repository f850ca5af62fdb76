import { ByteWriter } from "../../../data/byte-writer";
import { ByteReader, viewOf } from "../../../data/encoding/primitives";
import type { EncodedRows } from "../../../data/encoding/row-encoder";
import type { Vector } from "../../../data/vector";
import { KeyTable } from "../store/key-table";
import { Accumulators, type BoundAggregate } from "./accumulators";

/** Hash aggregation in memory. It knows nothing of the store: its accumulators give and take bytes. */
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

  clear(): void {
    this.keys.clear();
    this.accumulators.clear();
  }

  /** A copy of the keys of a run of groups, and where each starts in it. */
  copyKeys(groups: Int32Array): [bytes: Buffer, cursors: Int32Array] {
    const { bytes, offsets } = this.keys;
    const [first, end] = [groups[0], groups[0] + groups.length];
    const cursors = offsets.slice(first, end);
    for (let index = 0; index < cursors.length; index++) cursors[index] -= offsets[first];
    return [Buffer.from(bytes.subarray(offsets[first], offsets[end])), cursors];
  }

  add(keys: EncodedRows, args: readonly Vector[]): void {
    const groups = this.keys.internAll(keys);
    this.accumulators.reserve(this.size);
    this.accumulators.add(groups, args);
  }

  /** Makes sure that there is a group with this key. */
  open(key: Buffer): void {
    this.keys.intern(viewOf(key), 0, key.length);
    this.accumulators.reserve(this.size);
  }

  /** Takes in a group's key, and the state of its earlier rows. */
  merge(view: DataView, start: number, end: number, state: ByteReader): void {
    const group = this.keys.intern(view, start, end);
    this.accumulators.reserve(this.size);
    this.accumulators.merge(group, state);
  }

  /** Takes in the groups of earlier rows. */
  mergeAll({ keys, accumulators }: Groups): void {
    const out = new ByteWriter();
    let state = new ByteReader(out.bytes, 0, out.dataView);
    for (let group = 0; group < keys.size; group++) {
      out.length = state.position = 0;
      accumulators.write(group, out);
      if (state.bytes !== out.bytes) state = new ByteReader(out.bytes, 0, out.dataView);
      this.merge(keys.view, keys.offsets[group], keys.offsets[group + 1], state);
    }
  }

  /** Adds a group whose key no other has, only to read its results. */
  restore(view: DataView, start: number, end: number, state: ByteReader): void {
    const group = this.keys.append(view, start, end);
    this.accumulators.reserve(this.size);
    this.accumulators.merge(group, state);
  }
}
