import { ByteWriter } from "../../../data/byte-writer";
import { ByteReader, viewOf, writeBytes } from "../../../data/encoding/primitives";
import type { Groups } from "./groups";

/** The first byte of a pane's head: whether its groups follow in it, or are entries of their own. */
export const FORM = { packed: 0, loose: 1 } as const;

const scratch = new ByteWriter();

/** Appends a group to a packed head. */
export function packGroup(out: ByteWriter, { keys, accumulators }: Groups, group: number): void {
  writeBytes(out, keys.bytes, keys.offsets[group], keys.offsets[group + 1]);
  scratch.length = 0;
  accumulators.write(group, scratch);
  writeBytes(out, scratch.bytes, 0, scratch.length);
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
    this.state = new ByteReader(bytes);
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
