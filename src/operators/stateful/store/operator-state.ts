import type { Entry, KeyRange, StateStore } from "../../../checkpoint/state-store";
import { ByteWriter } from "../../../data/byte-writer";
import { ByteReader, drain, writeDouble } from "../../../data/encoding/primitives";
import type { StateOperatorProgress } from "../../execution";
import { TUNING } from "../tuning";
import { Activity } from "./activity";
import { EntryCache } from "./entry-cache";
import { SECTION } from "./sections";

const TOTALS_KEY = Buffer.of(SECTION.totals);

export const NO_BYTES = Buffer.alloc(0);

/** One operator's store, behind a bounded cache, with the totals that progress reports. Reads see earlier changes. */
export class OperatorState {
  /** The operator keeps this, as only it knows what a row is. */
  rows = 0;
  bytes = 0;
  activity = new Activity();
  private readonly cache = new EntryCache();
  private changes: (readonly [Buffer, Buffer | null])[] = [];
  private storedTotals: Buffer = NO_BYTES;

  constructor(private readonly store: StateStore) {}

  async open(): Promise<void> {
    const [totals] = await this.store.getMany([TOTALS_KEY]);
    if (totals === undefined) return;
    const input = new ByteReader((this.storedTotals = totals));
    [this.rows, this.bytes] = [input.double(), input.double()];
  }

  begin(): void {
    this.activity = new Activity();
  }

  async getMany(keys: readonly Buffer[]): Promise<(Buffer | undefined)[]> {
    await this.flush();
    const values = keys.map((key) => this.cache.get(key));
    const missing = [...keys.keys()].filter((index) => values[index] === undefined);
    if (missing.length > 0) {
      const found = await this.store.getMany(missing.map((index) => keys[index]));
      missing.forEach((index, at) => (values[index] = found[at]));
    }
    return values.map((value) => value ?? undefined);
  }

  async *scan(range: KeyRange): AsyncGenerator<readonly Entry[]> {
    await this.flush();
    for await (const page of this.store.scan(range)) {
      yield page;
      await this.flush();
    }
  }

  /** Replaces `previous`, which is what the key holds now, by `value`. `undefined` stands for no entry. */
  change(key: Buffer, previous: Buffer | undefined, value: Buffer | undefined): void {
    if (previous === undefined && value === undefined) return;
    this.changeUncached(key, previous, value);
    this.cache.set(key, value ?? null);
  }

  /** As `change`, for a key that is only ever read by `scan`. */
  changeUncached(key: Buffer, previous: Buffer | undefined, value: Buffer | undefined): void {
    if (previous !== undefined) this.bytes -= key.length + previous.length;
    if (value !== undefined) this.bytes += key.length + value.length;
    this.changes.push([key, value ?? null]);
  }

  /** Writes or deletes an entry that does not outlast the batch, and so is not counted. */
  changeScratch(key: Buffer, value: Buffer | undefined): void {
    this.changes.push([key, value ?? null]);
  }

  /** Notes that rows were evicted. */
  evicted(rows: number): void {
    this.rows -= rows;
    this.activity.removed += rows;
  }

  /** Whether a long run of changes should stop to `flush`. */
  get isFull(): boolean {
    return this.changes.length >= TUNING.pageKeys;
  }

  async flush(): Promise<void> {
    if (this.changes.length > 0) await this.store.write(this.changes.splice(0));
  }

  /** Hands the store all that the batch has changed. */
  async commit(): Promise<void> {
    const out = new ByteWriter(16);
    writeDouble(out, this.rows);
    writeDouble(out, this.bytes);
    const totals = drain(out);
    if (!totals.equals(this.storedTotals)) this.changes.push([TOTALS_KEY, (this.storedTotals = totals)]);
    await this.flush();
  }

  progress(operatorName: string): StateOperatorProgress {
    const { updated, removed, late, millis } = this.activity;
    return {
      operatorName,
      numRowsTotal: this.rows,
      numRowsUpdated: updated,
      numRowsRemoved: removed,
      numRowsDroppedByWatermark: late,
      allUpdatesTimeMs: Math.round(millis.updates),
      allRemovalsTimeMs: Math.round(millis.removals),
      commitTimeMs: Math.round(millis.commit),
      memoryUsedBytes: this.bytes,
      numShufflePartitions: 1,
      numStateStoreInstances: 1,
      customMetrics: { cacheBytes: this.cache.bytes },
    };
  }
}
