import type { ByteWriter } from "../../../data/byte-writer";
import { ByteReader, putSize, sizeLength, viewOf, writeSize } from "../../../data/encoding/primitives";
import { copyBytes } from "../../../data/encoding/row-encoder";
import type { Groups } from "./groups";

/** The first byte of a pane's head: whether its groups follow in it, or are entries of their own. */
export const FORM = { packed: 0, loose: 1 } as const;

/** Appends a group to a packed head: its key and its state, each after its length. */
export function packGroup(out: ByteWriter, { keys, accumulators }: Groups, group: number): void {
  const size = keys.offsets[group + 1] - keys.offsets[group];
  writeSize(out, size);
  out.reserve(size + 1);
  copyBytes(keys.view, keys.offsets[group], size, out.dataView, out.length);
  // The length of the state is not known yet, but nearly always takes one byte.
  const start = (out.length += size + 1);
  accumulators.write(group, out);
  const stateSize = out.length - start;
  const shift = sizeLength(stateSize) - 1;
  if (shift > 0) {
    out.reserve(shift);
    out.bytes.copyWithin(start + shift, start, out.length);
    out.length += shift;
  }
  putSize(out.bytes, start - 1, stateSize);
}

/** Merges the groups of a packed head into those in memory that have their keys, and counts them. */
export function mergePacked(head: Buffer, groups: Groups, onOther: (stored: PackedGroups) => void): number {
  let merged = 0;
  for (const stored = new PackedGroups(head); stored.next();) {
    const group = groups.keys.find(stored.view, stored.keyStart, stored.keyEnd);
    if (group < 0) onOther(stored);
    else {
      groups.accumulators.merge(group, stored.state);
      merged++;
    }
  }
  return merged;
}

/** Walks over the groups in a packed head. */
export class PackedGroups {
  readonly view: DataView;
  /** At the state of the group. */
  readonly state: ByteReader;
  start = 0;
  keyStart = 0;
  keyEnd = 0;
  end = 1;

  constructor(readonly bytes: Buffer) {
    this.view = viewOf(bytes);
    this.state = new ByteReader(bytes, 0, this.view);
  }

  next(): boolean {
    const { state } = this;
    if (this.end >= this.bytes.length) return false;
    state.position = this.start = this.end;
    this.keyStart = state.skip(state.size());
    this.keyEnd = state.position;
    const size = state.size();
    this.end = state.position + size;
    return true;
  }
}
