import type { ByteWriter } from "../../../data/byte-writer";
import type { ByteReader } from "../../../data/encoding/primitives";
import type { RowFaults } from "../../../data/faults";
import { rowRange, take, takeInts } from "../../../data/take";
import { isNullAt, type Vector } from "../../../data/vector";
import type { Accumulator, AggregateBinding } from "../../../functions/aggregates/definition";

const FIRST_CAPACITY = 64;

/** An aggregate, and how many columns its arguments are. */
export interface BoundAggregate extends AggregateBinding {
  readonly arity: number;
}

/** All of a node's aggregates, for groups that are numbered from 0. */
export class Accumulators {
  private readonly all: Accumulator[];
  private capacity = 0;

  constructor(private readonly aggregates: readonly BoundAggregate[]) {
    this.all = aggregates.map(({ accumulator }) => accumulator());
  }

  get bytes(): number {
    return this.all.reduce((total, { bytes }) => total + bytes, 0);
  }

  /** Makes sure that there are this many groups. */
  reserve(count: number): void {
    if (count <= this.capacity) return;
    this.capacity = Math.max(count, this.capacity * 2, FIRST_CAPACITY);
    for (const accumulator of this.all) accumulator.grow(this.capacity);
  }

  clear(): void {
    this.all.forEach((accumulator, index) => {
      if (accumulator.clear !== undefined) accumulator.clear();
      else (this.all[index] = this.aggregates[index].accumulator()).grow(this.capacity);
    });
  }

  /** @param columns The arguments of each aggregate in turn. */
  add(groups: Int32Array, columns: readonly Vector[]): void {
    let next = 0;
    this.aggregates.forEach(({ arity, skipsNulls }, index) => {
      const args = columns.slice(next, (next += arity));
      const holed = skipsNulls.map((arg) => args[arg]).filter(hasNull);
      if (holed.length === 0) return this.all[index].add(groups, args);
      const rows = holed.reduce(presentRows, rowRange(0, groups.length));
      const present = args.map((arg) => take(arg, rows));
      if (rows.length > 0) this.all[index].add(takeInts(groups, rows), present);
    });
  }

  write(group: number, out: ByteWriter): void {
    for (const accumulator of this.all) accumulator.write(group, out);
  }

  /** Takes in what `write` wrote, as the state of earlier rows. */
  merge(group: number, input: ByteReader): void {
    for (const accumulator of this.all) accumulator.merge(group, input);
  }

  results(groups: Int32Array, faults: RowFaults): Vector[] {
    return this.all.map((accumulator) => accumulator.results(groups, faults));
  }
}

function hasNull({ layout, nulls, length }: Vector): boolean {
  return layout === "null" || (nulls !== null && Buffer.from(nulls.buffer, nulls.byteOffset, length).includes(1));
}

function presentRows(rows: Int32Array, column: Vector): Int32Array {
  let count = 0;
  for (let index = 0; index < rows.length; index++) if (!isNullAt(column, rows[index])) rows[count++] = rows[index];
  return rows.subarray(0, count);
}
