import { type Chunk, takeRows } from "../../data/chunk";
import { isNullAt } from "../../data/vector";
import { eventTimeKeyOf } from "../../plan/stateful/event-time";
import type { DeduplicateNode } from "../../plan/stateful/nodes";
import { isEventTime } from "../../plan/stateful/watermark";
import { pull } from "../pipeline";
import { eventTimes, LateRows, millisAt } from "./late-rows";
import type { Layout } from "./layout";
import { ddlOf, type Parts, type Run, type Stateful } from "./stateful";
import { KeyTable } from "./store/key-table";
import { NO_BYTES, type OperatorState } from "./store/operator-state";
import { SECTION, sectionKey } from "./store/sections";
import { TimedEntries } from "./store/timed-entries";
import { Timeline } from "./store/timeline";
import { StoredKeys } from "./stored-keys";
import { TUNING } from "./tuning";

/** The keys that have been seen. */
interface Memory {
  /** Remembers distinct keys, and tells which of them are new. */
  admit(keys: readonly Buffer[], expiryOf: (index: number) => number): Promise<boolean[]>;
  evict(watermark: number): Promise<void>;
}

/** Passes on the first row with each key. */
export class Deduplicate implements Stateful {
  readonly name: string;
  readonly facts: Stateful["facts"];
  readonly layout: Layout;
  readonly followsWatermark: boolean;
  /** The index of the event-time column, or -1. */
  private readonly timeColumn: number;
  private readonly keys: StoredKeys;
  private readonly memory: Memory;
  private readonly late: LateRows;

  constructor(
    private readonly node: DeduplicateNode,
    private readonly parts: Parts,
  ) {
    const { output, withinWatermark } = node;
    const fields = node.keys.map((column) => output[column]);
    const timeKey = withinWatermark ? -1 : eventTimeKeyOf(node);
    const types = fields.map(({ type }) => type);
    this.name = withinWatermark ? "dedupeWithinWatermark" : "dedupe";
    this.timeColumn = node.keys[timeKey] ?? output.findIndex(isEventTime);
    this.followsWatermark = this.timeColumn >= 0;
    this.keys = new StoredKeys(types, timeKey);
    this.memory = withinWatermark ? new ExpiringKeys(parts.state) : new Keys(parts.state, timeKey >= 0);
    this.late = new LateRows(parts.state, output);
    this.facts = { keys: ddlOf(fields), "time key": timeKey < 0 ? "" : String(timeKey + 1) };
    this.layout = { kind: "seen", keys: ddlOf(fields), timeKey, expires: withinWatermark };
  }

  async *run(run: Run): AsyncGenerator<Chunk> {
    const { inputs, state } = this.parts;
    let recent = new KeyTable();
    for await (const chunk of pull(inputs[0](run.batch))) {
      const timely = this.followsWatermark
        ? this.late.drop(chunk, eventTimes(chunk.columns[this.timeColumn]), run)
        : chunk;
      const firsts = await state.activity.time("updates", () => this.firstRows(timely, recent, run));
      state.rows += firsts.length;
      state.activity.updated += firsts.length;
      yield firsts.length === timely.length ? timely : takeRows(timely, firsts);
      if (recent.memoryBytes >= TUNING.workingBytes) recent = new KeyTable();
    }
    await state.activity.time("removals", () => this.memory.evict(run.watermark));
  }

  /** @param recent Keys that this batch has settled already, and so need no look at the store. */
  private async firstRows(chunk: Chunk, recent: KeyTable, run: Run): Promise<Int32Array> {
    const known = recent.size;
    const columns = this.node.keys.map((column) => chunk.columns[column]);
    const ids = recent.internAll(this.keys.encode(columns, chunk.length));
    const rows = new Int32Array(recent.size - known);
    for (let row = chunk.length - 1; row >= 0; row--) if (ids[row] >= known) rows[ids[row] - known] = row;
    const isNew = await this.memory.admit(recent.keysFrom(known), (index) => this.expiryAt(chunk, rows[index], run));
    return rows.filter((_, index) => isNew[index]);
  }

  private expiryAt({ columns }: Chunk, row: number, { watermark }: Run): number {
    const times = eventTimes(columns[this.timeColumn]);
    const time = isNullAt(times, row) ? watermark : millisAt(times, row);
    return time + this.node.output[this.timeColumn].watermarkDelay!;
  }
}

/** Keys that are kept for ever, or until the watermark reaches the time that they start with. */
class Keys implements Memory {
  private readonly timeline: Timeline | undefined;

  constructor(
    private readonly state: OperatorState,
    timed: boolean,
  ) {
    this.timeline = timed ? new Timeline(state, SECTION.entries) : undefined;
  }

  async admit(keys: readonly Buffer[]): Promise<boolean[]> {
    const storeKeys = keys.map((key) => sectionKey(SECTION.entries, key));
    const stored = await this.state.getMany(storeKeys);
    return storeKeys.map((key, index) => {
      if (stored[index] !== undefined) return false;
      this.state.change(key, undefined, NO_BYTES);
      this.timeline?.note(key);
      return true;
    });
  }

  async evict(watermark: number): Promise<void> {
    for await (const page of this.timeline?.due(watermark) ?? []) {
      for (const [key, value] of page) this.state.change(key, value, undefined);
      this.state.evicted(page.length);
    }
  }
}

/** Keys that are kept until the watermark reaches a time that their first row set. */
class ExpiringKeys implements Memory {
  private readonly entries: TimedEntries;

  constructor(private readonly state: OperatorState) {
    this.entries = new TimedEntries(state, SECTION.entries);
  }

  async admit(keys: readonly Buffer[], expiryOf: (index: number) => number): Promise<boolean[]> {
    return (await this.entries.get(keys)).map((slot, index) => {
      if (slot.stored === undefined) this.entries.set(slot, NO_BYTES, expiryOf(index));
      return slot.stored === undefined;
    });
  }

  async evict(watermark: number): Promise<void> {
    for await (const slots of this.entries.due(watermark)) {
      for (const slot of slots) this.entries.set(slot, undefined);
      this.state.evicted(slots.length);
    }
  }
}
