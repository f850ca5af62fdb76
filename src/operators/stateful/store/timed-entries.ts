import { NO_BYTES, type OperatorState } from "./operator-state";
import { sectionKey, sectionRange } from "./sections";
import { microsOf, TIME_BYTES, timeKey, Timeline } from "./timeline";

const DUE_BYTES = 8;

/** A key, and what it held when it was read. */
export class Slot {
  constructor(
    readonly storeKey: Buffer,
    readonly stored: Buffer | undefined,
  ) {}

  get key(): Buffer {
    return this.storeKey.subarray(1);
  }

  get value(): Buffer | undefined {
    return this.stored?.subarray(DUE_BYTES);
  }

  /** In milliseconds. `Infinity` is never. */
  get due(): number {
    return this.stored?.readDoubleBE(0) ?? Infinity;
  }
}

/** Values by key, each with a time at which it needs attention. The next section indexes them by that time. */
export class TimedEntries {
  private readonly index: Timeline;

  constructor(
    private readonly state: OperatorState,
    private readonly section: number,
  ) {
    this.index = new Timeline(state, section + 1);
  }

  async get(keys: readonly Buffer[]): Promise<Slot[]> {
    const storeKeys = keys.map((key) => sectionKey(this.section, key));
    const values = await this.state.getMany(storeKeys);
    return storeKeys.map((key, index) => new Slot(key, values[index]));
  }

  /** Copies `value` into the slot, which is then out of date. `undefined` deletes. */
  set(slot: Slot, value: Uint8Array | undefined, due = Infinity): void {
    let stored: Buffer | undefined;
    if (value !== undefined) {
      stored = Buffer.allocUnsafe(DUE_BYTES + value.length);
      stored.writeDoubleBE(due);
      stored.set(value, DUE_BYTES);
    }
    this.state.change(slot.storeKey, slot.stored, stored);

    const [before, after] = [slot.due, value === undefined ? Infinity : due];
    if (before === after) return;
    if (before !== Infinity) this.state.changeUncached(this.indexKey(slot, before), NO_BYTES, undefined);
    if (after === Infinity) return;
    const key = this.indexKey(slot, after);
    this.state.changeUncached(key, undefined, NO_BYTES);
    this.index.note(key);
  }

  /** The slots that are due by a time. The caller deletes each, or sets it with another time. */
  async *due(millis: number): AsyncGenerator<Slot[]> {
    for await (const page of this.index.due(millis)) yield this.get(page.map(([key]) => key.subarray(1 + TIME_BYTES)));
  }

  earliest(): Promise<number> {
    return this.index.earliest();
  }

  async *all(): AsyncGenerator<Slot[]> {
    for await (const page of this.state.scan(sectionRange(this.section))) {
      yield page.map(([key, value]) => new Slot(key, value));
    }
  }

  private indexKey(slot: Slot, due: number): Buffer {
    return timeKey(this.section + 1, microsOf(due), slot.key);
  }
}
