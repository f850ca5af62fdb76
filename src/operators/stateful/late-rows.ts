import { type Chunk, takeRows } from "../../data/chunk";
import { longAsNumber } from "../../data/long";
import { rowRange } from "../../data/take";
import type { Field } from "../../data/types";
import { fieldOf, type LongVector, type Vector } from "../../data/vector";
import { DataError } from "../../support/errors";
import { rowJson } from "../row-json";
import type { Intake } from "./stateful";
import type { Activity } from "./store/activity";

/** The times of an event-time column, which for a window are its ends. */
export function eventTimes(column: Vector): LongVector {
  return (column.layout === "struct" ? fieldOf(column, 1) : column) as LongVector;
}

/** Rounded up, so that it is at or before a watermark exactly when the time is. */
export function millisAt({ words }: LongVector, row: number): number {
  return Math.ceil(longAsNumber(words, row) / 1000);
}

/** The rows that are not late, or `undefined` if that is all of them. A null time is never late. */
export function timelyRows({ length, nulls, words }: LongVector, lateUpTo: number): Int32Array | undefined {
  const micros = lateUpTo * 1000;
  let first = 0;
  while (first < length && longAsNumber(words, first) > micros) first++;
  if (first === length) return undefined;
  return rowRange(0, length).filter((row) => longAsNumber(words, row) > micros || nulls?.[row] === 1);
}

/** Counts the late rows of one operator's input, and makes dead letters of them if that was asked for. */
export class LateRows {
  /** @param fields The first columns of the chunks. */
  constructor(
    private readonly meter: { readonly activity: Activity },
    private readonly fields: readonly Field[],
  ) {}

  /** The chunk without the rows whose time is late. */
  drop(chunk: Chunk, times: LongVector, run: Intake): Chunk {
    const timely = timelyRows(times, run.lateUpTo);
    if (timely === undefined) return chunk;
    this.reject(chunk, rowRange(0, chunk.length), timely, run);
    return takeRows(chunk, timely);
  }

  /** Rejects, once each, those of `rows` that are not among `timely`. Both ascend, and may repeat a row. */
  reject(chunk: Chunk, rows: Int32Array, timely: Int32Array, { batch, lateUpTo, divertsLateRows }: Intake): void {
    const describe = rowJson(chunk, this.fields);
    let error: DataError | undefined;
    for (let index = 0, next = 0; index < rows.length; index++) {
      const row = rows[index];
      while (timely[next] < row) next++;
      if (timely[next] === row || rows[index - 1] === row) continue;
      this.meter.activity.late++;
      if (divertsLateRows) batch.rejects.divert(chunk, row, (error ??= lateRow(lateUpTo)), () => describe(row));
    }
  }
}

function lateRow(watermark: number): DataError {
  return new DataError(
    "LATE_ROW",
    `The row came after the watermark had reached ${new Date(watermark).toISOString()}. A longer delay in withWatermark would take it.`,
  );
}
