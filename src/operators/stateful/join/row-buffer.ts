import { ByteWriter } from "../../../data/byte-writer";
import { ByteReader, writeBytes, writeDouble } from "../../../data/encoding/primitives";
import { decodeRows } from "../../../data/encoding/row-decoder";
import type { Chunk } from "../../../data/chunk";
import type { DataType } from "../../../data/types";
import type { Slot, TimedEntries } from "../store/timed-entries";
import { END } from "./chains";

/** What is known of a waiting row. The first two are stored. */
export const STATUS = { unmatched: 0, matched: 1, removed: 2 } as const;

const [ROW_BYTES, BUCKET_BYTES] = [48, 300];

/** The waiting rows of one side that have one key. They are stored as one entry, due at the earliest of their times. */
export interface Bucket {
  readonly slot: Slot;
  first: number;
  last: number;
  changed: boolean;
}

/** The waiting rows of one side of a join for some keys, brought into memory and numbered from 0. */
export class RowBuffer {
  readonly buckets: Bucket[] = [];
  readonly next: number[] = [];
  readonly statuses: number[] = [];
  /** In milliseconds, and `Infinity` for a row that is never evicted. */
  readonly times: number[] = [];
  private readonly offsets = [0];
  private readonly rows = new ByteWriter();
  private readonly out = new ByteWriter();

  constructor(private readonly types: readonly DataType[]) {}

  get bytes(): number {
    return this.rows.length + this.next.length * ROW_BYTES + this.buckets.length * BUCKET_BYTES;
  }

  load(slots: readonly Slot[]): this {
    for (const slot of slots) {
      const bucket = { slot, first: END, last: END, changed: false };
      for (const input = slot.value && new ByteReader(slot.value); input && !input.done;) {
        const [status, time] = [input.byte(), input.double()];
        const start = input.skip(input.size());
        this.append(bucket, status, time, input.bytes, start, input.position);
      }
      bucket.changed = false;
      this.buckets.push(bucket);
    }
    return this;
  }

  append(bucket: Bucket, status: number, time: number, bytes: Buffer, start: number, end: number): void {
    const row = this.next.push(END) - 1;
    if (bucket.last === END) bucket.first = row;
    else this.next[bucket.last] = row;
    bucket.last = row;
    bucket.changed = true;
    this.statuses.push(status);
    this.times.push(time);
    this.rows.copy(bytes, start, end);
    this.offsets.push(this.rows.length);
  }

  rowsOf({ first }: Bucket): number[] {
    const rows: number[] = [];
    for (let row = first; row !== END; row = this.next[row]) rows.push(row);
    return rows;
  }

  mark(bucket: Bucket, row: number, status: number): void {
    bucket.changed ||= this.statuses[row] !== status;
    this.statuses[row] = status;
  }

  decode(rows: ArrayLike<number>): Chunk {
    const cursors = Int32Array.from(rows, (row) => this.offsets[row]);
    return { length: rows.length, columns: decodeRows(this.types, this.rows.bytes, cursors) };
  }

  store(entries: TimedEntries, bucket: Bucket): void {
    const { out, offsets } = this;
    let due = Infinity;
    out.length = 0;
    for (const row of this.rowsOf(bucket)) {
      if (this.statuses[row] === STATUS.removed) continue;
      due = Math.min(due, this.times[row]);
      out.byte(this.statuses[row]);
      writeDouble(out, this.times[row]);
      writeBytes(out, this.rows.bytes, offsets[row], offsets[row + 1]);
    }
    entries.set(bucket.slot, out.length === 0 ? undefined : out.view(), due);
  }
}
