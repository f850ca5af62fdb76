import { ByteWriter } from "../../../data/byte-writer";
import { ByteReader, writeLong } from "../../../data/encoding/primitives";
import { floorDivide } from "../../../data/long";
import type { Slot, TimedEntries } from "../store/timed-entries";
import { Accumulators, type BoundAggregate } from "./accumulators";

/** What a session and its place in a list take on the heap. */
const SESSION_BYTES = 150;

export interface Session {
  start: bigint;
  end: bigint;
  readonly group: number;
  /** The session that it has become a part of. */
  successor?: Session;
}

/** The sessions of one key, in the order of time. No two of them touch. */
export interface SessionList {
  readonly slot: Slot;
  readonly sessions: Session[];
}

/** The sessions of some keys, brought into memory. */
export class SessionLists {
  readonly accumulators: Accumulators;
  readonly lists: SessionList[] = [];
  /** The sessions that began, less those that merged into others. */
  gained = 0;
  private groups = 0;
  private readonly out = new ByteWriter();

  constructor(aggregates: readonly BoundAggregate[]) {
    this.accumulators = new Accumulators(aggregates);
  }

  get bytes(): number {
    return this.accumulators.bytes + (this.groups + 2 * this.lists.length) * SESSION_BYTES;
  }

  load(slots: readonly Slot[]): this {
    for (const slot of slots) {
      const sessions: Session[] = [];
      for (const input = slot.value && new ByteReader(slot.value); input && !input.done;) {
        const session = this.begin(input.long(), input.long());
        this.accumulators.merge(session.group, input);
        sessions.push(session);
      }
      this.lists.push({ slot, sessions });
    }
    return this;
  }

  /** The session that covers this span, having merged all those that the span touches. */
  cover({ sessions }: SessionList, start: bigint, end: bigint): Session {
    const last = lastStartingBy(sessions, end);
    let first = last + 1;
    while (first > 0 && sessions[first - 1].end >= start) first--;
    this.gained -= last - first;
    if (first > last) {
      sessions.splice(first, 0, this.begin(start, end));
      return sessions[first];
    }
    const session = sessions[last];
    if (end > session.end) session.end = end;
    session.start = start < sessions[first].start ? start : sessions[first].start;
    if (first < last)
      for (const earlier of sessions.splice(first, last - first).reverse()) this.absorb(earlier, session);
    return session;
  }

  store(entries: TimedEntries, { slot, sessions }: SessionList): void {
    if (sessions.length === 0) return entries.set(slot, undefined);
    const { out } = this;
    out.length = 0;
    for (const { start, end, group } of sessions) {
      writeLong(out, start);
      writeLong(out, end);
      this.accumulators.write(group, out);
    }
    entries.set(slot, out.view(), -Number(floorDivide(-sessions[0].end, 1000n)));
  }

  private begin(start: bigint, end: bigint): Session {
    this.accumulators.reserve(++this.groups);
    return { start, end, group: this.groups - 1, successor: undefined };
  }

  private absorb(earlier: Session, later: Session): void {
    this.out.length = 0;
    this.accumulators.write(earlier.group, this.out);
    this.accumulators.merge(later.group, new ByteReader(this.out.bytes));
    earlier.successor = later;
  }
}

/** The group that a session's rows belong to now. */
export function groupOf(session: Session): number {
  let latest = session;
  while (latest.successor !== undefined) latest = latest.successor;
  return latest.group;
}

/** The index of the last session that starts at or before a time, or -1. */
function lastStartingBy(sessions: readonly Session[], time: bigint): number {
  let [low, high] = [0, sessions.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (sessions[middle].start <= time) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
