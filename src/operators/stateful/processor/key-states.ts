import { ByteWriter } from "../../../data/byte-writer";
import { ByteReader, writeDouble, writeSize } from "../../../data/encoding/primitives";
import { type ValueCodec, valueCodec } from "../../../data/encoding/value-codec";
import { keyOf } from "../../../functions/ordering";
import type { Item, KeyState, Variable } from "../../../plan/stateful/processor";
import { NO_BYTES, type OperatorState } from "../store/operator-state";
import { SECTION } from "../store/sections";
import { type Slot, TimedEntries } from "../store/timed-entries";

/** Where one key's variables and timers are stored. */
export interface KeySlots {
  readonly variables: Slot;
  readonly timers: Slot | undefined;
}

/** Stores each key's variables as one entry, due when the first item expires, and its timers as another. */
export class KeyStates {
  readonly variables: TimedEntries;
  readonly timers: TimedEntries;
  private readonly codecs: readonly { readonly key?: ValueCodec; readonly value: ValueCodec }[];
  private readonly out = new ByteWriter();

  constructor(
    private readonly state: OperatorState,
    declared: readonly Variable[],
    private readonly hasTimers: boolean,
  ) {
    this.variables = new TimedEntries(state, SECTION.entries);
    this.timers = new TimedEntries(state, SECTION.others);
    this.codecs = declared.map(({ type, keyType }) => ({
      key: keyType && valueCodec(keyType),
      value: valueCodec(type),
    }));
  }

  async get(keys: readonly Buffer[]): Promise<KeySlots[]> {
    const timers = this.hasTimers ? await this.timers.get(keys) : [];
    return (await this.variables.get(keys)).map((variables, index) => ({ variables, timers: timers[index] }));
  }

  /** A key's state, without the items that have expired by `now`. */
  read({ variables, timers }: KeySlots, now: number): KeyState {
    const times = new Set<number>();
    for (const input = new ByteReader(timers?.value ?? NO_BYTES); !input.done;) times.add(input.double());
    const input = new ByteReader(variables.value ?? NO_BYTES);
    const items = this.codecs.map((codec) => {
      const live = new Map<unknown, Item>();
      for (let left = input.done ? 0 : input.size(); left > 0; left--) {
        const item = { expires: input.double(), key: codec.key?.read(input) ?? null, value: codec.value.read(input) };
        if (item.expires > now) live.set(codec.key ? keyOf(item.key) : live.size, item);
      }
      return live;
    });
    return { items, timers: times, now };
  }

  /** @param firesFrom No timer fires before this, however early it is set. */
  write(slots: KeySlots, { items, timers }: KeyState, firesFrom: number): void {
    const { out } = this;
    let expiry = Infinity;
    out.length = 0;
    this.codecs.forEach((codec, variable) => {
      writeSize(out, items[variable].size);
      for (const { expires, key, value } of items[variable].values()) {
        expiry = Math.min(expiry, expires);
        writeDouble(out, expires);
        codec.key?.write(out, key);
        codec.value.write(out, value);
      }
    });
    const hasItems = items.some(({ size }) => size > 0);
    this.set(this.variables, slots.variables, hasItems ? out.view() : undefined, expiry);

    const times = [...timers].sort((a, b) => a - b);
    out.length = 0;
    for (const time of times) writeDouble(out, time);
    const value = times.length > 0 ? out.view() : undefined;
    if (slots.timers !== undefined)
      this.set(this.timers, slots.timers, value, Math.max(times[0] ?? Infinity, firesFrom));

    const [had, has] = [(slots.variables.stored ?? slots.timers?.stored) !== undefined, hasItems || times.length > 0];
    if (has) this.state.activity.updated++;
    if (has && !had) this.state.rows++;
    if (had && !has) this.state.evicted(1);
  }

  private set(entries: TimedEntries, slot: Slot, value: Buffer | undefined, due: number): void {
    if (value === undefined || due !== slot.due || !slot.value?.equals(value)) entries.set(slot, value, due);
  }
}
