import type { Entry } from "../../../checkpoint/state-store";
import { ByteWriter } from "../../../data/byte-writer";
import { CHUNK_ROWS } from "../../../data/chunk";
import { ByteReader, drain, NULL, viewOf } from "../../../data/encoding/primitives";
import { slicesOf } from "../pages";
import { KeyTable } from "../store/key-table";
import type { OperatorState } from "../store/operator-state";
import { SECTION, sectionRange } from "../store/sections";
import { TIME_BYTES, Timeline } from "../store/timeline";
import { TUNING } from "../tuning";
import type { BoundAggregate } from "./accumulators";
import type { Groups } from "./groups";
import { FORM, mergePacked, packGroup, PackedGroups } from "./packed-groups";
import { RecycledGroups } from "./recycled-groups";

/** A pane this small is packed however little of it a batch touches. */
const FEW_GROUPS = 256;

/** What follows a pane's time in a key. */
const [HEAD, MEMBER] = [0, 1];

/** The groups in memory that have one time. */
interface Pane {
  readonly headKey: Buffer;
  readonly members: number[];
}

/**
 * Groups in the store. Those with one time, or all of them if they have none, form a pane, which has a head entry.
 * While batches touch much of a pane, its groups are packed into that one entry, which costs far less than an entry
 * each. Once it is large or only sparsely touched, they get entries of their own. Either way, a batch costs what it
 * touches, and a pane with no head is known to be new without a look at any of its keys.
 */
export class GroupStore {
  private readonly timeline: Timeline;
  private readonly out = new ByteWriter();
  private readonly read: RecycledGroups;

  constructor(
    private readonly state: OperatorState,
    aggregates: readonly BoundAggregate[],
    private readonly timed: boolean,
  ) {
    this.timeline = new Timeline(state, SECTION.entries);
    this.read = new RecycledGroups(aggregates);
  }

  /** Merges what is stored of each group into it, and stores the result. */
  async save(groups: Groups): Promise<void> {
    for (const panes of slicesOf(this.panesOf(groups), TUNING.pageKeys)) {
      const heads = await this.state.getMany(panes.map(({ headKey }) => headKey));
      for (const [index, pane] of panes.entries()) {
        const head = heads[index];
        if (head?.[0] === FORM.loose) await this.saveLoose(groups, pane);
        else await this.savePacked(groups, pane, head);
        if (this.timed) this.timeline.note(pane.headKey);
      }
    }
  }

  /** Merges what is stored of each group into it. */
  async load(groups: Groups): Promise<void> {
    const { keys, accumulators } = groups;
    for (const { headKey, members } of this.panesOf(groups)) {
      const [head] = await this.state.getMany([headKey]);
      if (head?.[0] === FORM.loose) {
        const stored = await this.state.getMany(members.map((group) => this.memberKeyOf(keys, group)));
        stored.forEach((value, index) => value && accumulators.merge(members[index], new ByteReader(value)));
      } else if (head !== undefined) mergePacked(head, groups, () => {});
    }
  }

  /** Here and in `evict`, groups last until the next are asked for. */
  all(): AsyncGenerator<Groups> {
    return this.groupsIn(this.state.scan(sectionRange(SECTION.entries)), false);
  }

  /** Removes the groups up to a time, and gives them. */
  evict(watermark: number): AsyncGenerator<Groups> {
    return this.groupsIn(this.timeline.due(watermark), true);
  }

  private panesOf({ keys }: Groups): Pane[] {
    const times = new KeyTable();
    const panes: Pane[] = [];
    for (let group = 0; group < keys.size; group++) {
      const start = keys.offsets[group];
      const pane = times.intern(keys.view, start, start + this.timeLength(keys.bytes, start));
      panes[pane] ??= { headKey: Buffer.of(SECTION.entries, ...times.key(pane), HEAD), members: [] };
      panes[pane].members.push(group);
    }
    return panes;
  }

  private async savePacked(groups: Groups, { headKey, members }: Pane, head: Buffer | undefined): Promise<void> {
    const { out, state } = this;
    let untouched = 0;
    const keep = ({ bytes, start, end }: PackedGroups): void => {
      out.copy(bytes, start, end);
      untouched++;
    };
    out.byte(FORM.packed);
    const known = head === undefined ? 0 : mergePacked(head, groups, keep);
    for (const group of members) packGroup(out, groups, group);
    state.rows += members.length - known;

    const packed = drain(out);
    const isDense = untouched <= FEW_GROUPS || untouched <= members.length * TUNING.packingGain;
    if (isDense && packed.length <= TUNING.packedBytes) return state.change(headKey, head, packed);
    state.change(headKey, head, Buffer.of(FORM.loose));
    for (const each = new PackedGroups(packed); each.next();) {
      out.copy(packed, each.state.position, each.end);
      const value = drain(out);
      state.change(this.memberKey(packed, each.keyStart, each.keyEnd), undefined, value);
      if (state.isFull) await state.flush();
    }
  }

  private async saveLoose({ keys, accumulators }: Groups, { members }: Pane): Promise<void> {
    for (const page of slicesOf(members, TUNING.pageKeys)) {
      const storeKeys = page.map((group) => this.memberKeyOf(keys, group));
      const stored = await this.state.getMany(storeKeys);
      page.forEach((group, index) => {
        const previous = stored[index];
        if (previous === undefined) this.state.rows++;
        else accumulators.merge(group, new ByteReader(previous));
        accumulators.write(group, this.out);
        this.state.change(storeKeys[index], previous, drain(this.out));
      });
    }
  }

  private async *groupsIn(pages: AsyncIterable<readonly Entry[]>, removes: boolean): AsyncGenerator<Groups> {
    for await (const page of pages) {
      let groups: Groups | undefined;
      for (const [index, [key, value]] of page.entries()) {
        groups ??= this.read.next();
        this.readEntry(key, value, groups);
        if (removes) this.state.change(key, value, undefined);
        if (groups.size < CHUNK_ROWS && index < page.length - 1) continue;
        if (removes) this.state.evicted(groups.size);
        yield groups;
        groups = undefined;
      }
    }
  }

  private readEntry(storeKey: Buffer, value: Buffer, groups: Groups): void {
    const timeEnd = 1 + this.timeLength(storeKey, 1);
    if (storeKey[timeEnd] === MEMBER) {
      const key = Buffer.concat([storeKey.subarray(1, timeEnd), storeKey.subarray(timeEnd + 1)]);
      return groups.restore(viewOf(key), 0, key.length, new ByteReader(value));
    }
    for (const each = new PackedGroups(value); each.next();) {
      groups.restore(each.view, each.keyStart, each.keyEnd, each.state);
    }
  }

  private memberKeyOf({ bytes, offsets }: KeyTable, group: number): Buffer {
    return this.memberKey(bytes, offsets[group], offsets[group + 1]);
  }

  /** The section, the group's time, a mark that it is no head, and the rest of its key. */
  private memberKey(bytes: Buffer, start: number, end: number): Buffer {
    const length = this.timeLength(bytes, start);
    const key = Buffer.allocUnsafe(2 + end - start);
    key[0] = SECTION.entries;
    key[1 + length] = MEMBER;
    for (let at = 0; at < end - start; at++) key[at < length ? at + 1 : at + 2] = bytes[start + at];
    return key;
  }

  private timeLength(bytes: Buffer, start: number): number {
    return !this.timed ? 0 : bytes[start] === NULL ? 1 : TIME_BYTES;
  }
}
