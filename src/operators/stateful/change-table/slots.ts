import { ByteWriter } from "../../../data/byte-writer";
import { ByteReader, drain, writeDouble } from "../../../data/encoding/primitives";
import { type ValueCodec, valueCodec } from "../../../data/encoding/value-codec";
import { arrayType, BIGINT, STRING, type StructType } from "../../../data/types";
import type { Value } from "../../../data/values";
import {
  type Change,
  changeType,
  keyType,
  type Position,
  POSITION_TYPE,
  type Row,
  structOf,
} from "../../../formats/debezium/change";
import type { OperatorState } from "../store/operator-state";
import { SECTION, sectionRange } from "../store/sections";

/** The last row of another key, which became this one. `from` is that key's id. */
export type Handover = readonly [from: string, row: Row | null, position: Position];

/** All that is known of one key. A deleted key keeps its position, so that an older event cannot bring it back. */
export interface Slot {
  /** Its key in the store, a character for each byte. */
  readonly id: string;
  row: Row | null;
  position: Position | null;
  handovers: readonly Handover[];
  /** Changes that wait, in order, for the first one's handover to come from another partition. */
  waiting: readonly Change[];
}

type StoredSlot = readonly [Row | null, Position | null, readonly Handover[], readonly Change[]];

interface Loaded {
  readonly slot: Slot;
  readonly stored: Buffer | undefined;
  readonly hadRow: boolean;
  readonly waited: number;
}

const SUMMARY_KEY = Buffer.of(SECTION.others);
const SUMMARY = valueCodec(structOf({ truncate: POSITION_TYPE, waiting: BIGINT }));

/** A table's slots in the store. Those that are loaded stay in memory, where they may be changed, until `save`. */
export class Slots {
  /** The latest truncate. */
  truncate: Position | null = null;
  /** How many changes wait, in all the saved slots. */
  waiting = 0;
  private readonly loaded = new Map<string, Loaded>();
  private readonly keyCodec: ValueCodec;
  private readonly slotCodec: ValueCodec;
  private readonly out = new ByteWriter(1024);
  private storedSummary: Buffer | undefined;

  constructor(
    private readonly state: OperatorState,
    row: StructType,
    keys: readonly number[],
  ) {
    const handovers = arrayType(structOf({ from: STRING, row, position: POSITION_TYPE }));
    const waiting = arrayType(changeType(row, keys));
    this.keyCodec = valueCodec(keyType(row, keys), "key");
    this.slotCodec = valueCodec(structOf({ row, position: POSITION_TYPE, handovers, waiting }));
  }

  async open(): Promise<void> {
    [this.storedSummary] = await this.state.getMany([SUMMARY_KEY]);
    if (this.storedSummary === undefined) return;
    const [truncate, waiting] = SUMMARY.read(new ByteReader(this.storedSummary)) as [Position | null, bigint];
    [this.truncate, this.waiting] = [truncate, Number(waiting)];
  }

  idOf(key: Row): string {
    this.out.byte(SECTION.entries);
    return this.encode(this.keyCodec, key).toString("latin1");
  }

  keyOf(id: string): Row {
    return this.keyCodec.read(new ByteReader(bytesOf(id).subarray(1))) as Row;
  }

  async load(ids: readonly string[]): Promise<void> {
    const missing = [...new Set(ids)].filter((id) => !this.loaded.has(id));
    if (missing.length === 0) return;
    (await this.state.getMany(missing.map(bytesOf))).forEach((stored, at) => this.adopt(missing[at], stored));
  }

  /** A slot that has been loaded. */
  get(id: string): Slot {
    return this.loaded.get(id)!.slot;
  }

  /** Every slot, a page at a time. Those that are loaded must be saved first. */
  async *pages(forChange: boolean): AsyncGenerator<Slot[]> {
    for await (const page of this.state.scan(sectionRange(SECTION.entries))) {
      const make = forChange ? this.adopt : this.decode;
      yield page.map(([key, stored]) => make.call(this, key.toString("latin1"), stored));
    }
  }

  /** Writes the loaded slots that have changed, and lets go of all. */
  save(): void {
    for (const [id, { slot, stored, hadRow, waited }] of this.loaded) {
      const { row, position, handovers, waiting } = slot;
      const isEmpty = position === null && handovers.length + waiting.length === 0;
      const value = isEmpty ? undefined : this.encode(this.slotCodec, [row, position, handovers, waiting]);
      if (value === undefined || !stored?.equals(value)) this.state.change(bytesOf(id), stored, value);
      if (row === null) this.state.evicted(Number(hadRow));
      else this.state.rows += Number(!hadRow);
      this.waiting += waiting.length - waited;
    }
    this.loaded.clear();
    const summary = this.encode(SUMMARY, [this.truncate, BigInt(this.waiting)]);
    if (!this.storedSummary?.equals(summary)) this.state.change(SUMMARY_KEY, this.storedSummary, summary);
    this.storedSummary = summary;
  }

  /** Notes, in the store, that a batch has changed a key's row. */
  markChanged(batchId: number, id: string): void {
    this.state.changeScratch(Buffer.concat([this.marksOf(batchId), bytesOf(id)]), Buffer.alloc(0));
  }

  /** The slots that were marked, each once. The marks are removed. */
  async *changed(batchId: number): AsyncGenerator<Slot[]> {
    const [from, to] = [this.marksOf(batchId), this.marksOf(batchId + 1)];
    for await (const page of this.state.scan({ from, to })) {
      const keys = page.map(([mark]) => mark.subarray(from.length));
      const stored = await this.state.getMany(keys);
      for (const [mark] of page) this.state.changeScratch(mark, undefined);
      yield keys.map((key, at) => this.decode(key.toString("latin1"), stored[at]));
    }
  }

  /** Each batch has a range of its own, so that it need not step over what the last one deleted. */
  private marksOf(batchId: number): Buffer {
    this.out.byte(SECTION.scratch);
    writeDouble(this.out, batchId);
    return drain(this.out);
  }

  private adopt(id: string, stored: Buffer | undefined): Slot {
    const slot = this.decode(id, stored);
    this.loaded.set(id, { slot, stored, hadRow: slot.row !== null, waited: slot.waiting.length });
    return slot;
  }

  private decode(id: string, stored: Buffer | undefined): Slot {
    if (stored === undefined) return { id, row: null, position: null, handovers: [], waiting: [] };
    const [row, position, handovers, waiting] = this.slotCodec.read(new ByteReader(stored)) as StoredSlot;
    return { id, row, position, handovers, waiting };
  }

  private encode(codec: ValueCodec, value: Value): Buffer {
    codec.write(this.out, value);
    return drain(this.out);
  }
}

function bytesOf(id: string): Buffer {
  return Buffer.from(id, "latin1");
}
