import { decodeRows } from "../../data/encoding/row-decoder";
import { type EncodedRows, RowEncoder } from "../../data/encoding/row-encoder";
import { type DataType, TIMESTAMP } from "../../data/types";
import type { LongVector, Vector } from "../../data/vector";
import { windowsEndingAt } from "../../functions/aggregates/window-assignment";
import { eventTimes } from "./late-rows";

/** Encodes keys with their time first, so that what a watermark closes is one range of the store. */
export class StoredKeys {
  private readonly storedTypes: readonly DataType[];
  private readonly encoder: RowEncoder;
  /** Whether the time is all that need be stored of its key. */
  private readonly timeSuffices: boolean;

  /** @param duration Set if the time key is a window of this length. `encode` may then be given just its ends. */
  constructor(
    types: readonly DataType[],
    readonly timeKey: number,
    private readonly duration?: number,
  ) {
    this.timeSuffices = duration !== undefined || types[timeKey]?.kind === "timestamp";
    this.storedTypes = this.arrange<DataType>(types, () => TIMESTAMP);
    this.encoder = new RowEncoder(this.storedTypes, "key");
  }

  encode(columns: readonly Vector[], length: number): EncodedRows {
    return this.encoder.encode(this.arrange(columns, eventTimes), length);
  }

  decode(bytes: Buffer, cursors: Int32Array): Vector[] {
    const columns = decodeRows(this.storedTypes, bytes, cursors);
    if (this.timeKey < 0) return columns;
    const [time, ...rest] = columns;
    if (!this.timeSuffices) return rest;
    const key = this.duration === undefined ? time : windowsEndingAt(time as LongVector, this.duration);
    return rest.toSpliced(this.timeKey, 0, key);
  }

  private arrange<T>(keys: readonly T[], timeOf: (key: T) => T): readonly T[] {
    if (this.timeKey < 0) return keys;
    return [timeOf(keys[this.timeKey]), ...(this.timeSuffices ? keys.toSpliced(this.timeKey, 1) : keys)];
  }
}

/** Encoded rows laid end to end, and where each starts. */
export function joinBuffers(rows: readonly Buffer[]): [bytes: Buffer, cursors: Int32Array] {
  const cursors = new Int32Array(rows.length);
  for (let row = 1; row < rows.length; row++) cursors[row] = cursors[row - 1] + rows[row - 1].length;
  return [Buffer.concat(rows), cursors];
}

export function decodeBuffers(types: readonly DataType[], rows: readonly Buffer[]): Vector[] {
  return decodeRows(types, ...joinBuffers(rows));
}
