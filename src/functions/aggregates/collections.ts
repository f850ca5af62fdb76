import { ByteWriter } from "../../data/byte-writer";
import { type ByteReader, writeSize } from "../../data/encoding/primitives";
import { decodeRows } from "../../data/encoding/row-decoder";
import { RowEncoder } from "../../data/encoding/row-encoder";
import type { RowFaults } from "../../data/faults";
import { rowRange } from "../../data/take";
import { arrayType, type DataType } from "../../data/types";
import { listVector, type Vector } from "../../data/vector";
import type { Accumulator, AggregateBinding, AggregateDefinition } from "./definition";
import { VALUE_BYTES } from "./fold";

/** Keeps each group's rows in their order, encoded, as Latin-1 strings, which a `Set` compares by their bytes. */
abstract class Collector implements Accumulator {
  bytes = 0;
  private readonly rows: (string[] | Set<string> | undefined)[] = [];
  private readonly encoder: RowEncoder;

  constructor(
    private readonly types: readonly DataType[],
    private readonly unique: boolean,
  ) {
    this.encoder = new RowEncoder(types, unique ? "key" : "row");
  }

  grow(capacity: number): void {
    while (this.rows.length < capacity) this.rows.push(undefined);
  }

  add(groups: Int32Array, args: readonly Vector[]): void {
    const { bytes, offsets } = this.encoder.encode(args, groups.length);
    groups.forEach((group, row) => this.keep(group, bytes.toString("latin1", offsets[row], offsets[row + 1])));
  }

  write(group: number, out: ByteWriter): void {
    const rows = [...(this.rows[group] ?? [])];
    writeSize(out, rows.length);
    for (const row of rows) {
      writeSize(out, row.length);
      writeLatin1(out, row);
    }
  }

  merge(group: number, input: ByteReader): void {
    const later = this.rows[group] ?? [];
    this.rows[group] = undefined;
    for (let left = input.size(); left > 0; left--) this.keep(group, input.slice().toString("latin1"));
    for (const row of later) this.keep(group, row);
  }

  abstract results(groups: Int32Array, faults: RowFaults): Vector;

  /** The rows of all the groups, one group after another, and where each group's start. */
  protected gather(groups: Int32Array): { columns: Vector[]; offsets: Int32Array } {
    const out = new ByteWriter();
    const offsets = new Int32Array(groups.length + 1);
    const cursors: number[] = [];
    groups.forEach((group, index) => {
      for (const row of this.rows[group] ?? []) {
        cursors.push(out.length);
        writeLatin1(out, row);
      }
      offsets[index + 1] = cursors.length;
    });
    return { columns: decodeRows(this.types, out.view(), Int32Array.from(cursors)), offsets };
  }

  private keep(group: number, row: string): void {
    const rows = (this.rows[group] ??= this.unique ? new Set() : []);
    if (Array.isArray(rows)) rows.push(row);
    else if (rows.has(row)) return;
    else rows.add(row);
    this.bytes += VALUE_BYTES + row.length;
  }
}

function writeLatin1(out: ByteWriter, text: string): void {
  out.reserve(text.length);
  out.length += out.bytes.write(text, out.length, "latin1");
}

class ListCollector extends Collector {
  results(groups: Int32Array): Vector {
    const { columns, offsets } = this.gather(groups);
    return listVector(groups.length, null, columns[0], offsets, offsets.subarray(1));
  }
}

class DistinctRows extends Collector {
  constructor(
    types: readonly DataType[],
    private readonly inner: () => Accumulator,
  ) {
    super(types, true);
  }

  results(groups: Int32Array, faults: RowFaults): Vector {
    const { columns, offsets } = this.gather(groups);
    const owners = new Int32Array(offsets[groups.length]);
    for (let index = 0; index < groups.length; index++) owners.fill(index, offsets[index], offsets[index + 1]);
    const inner = this.inner();
    inner.grow(groups.length);
    if (owners.length > 0) inner.add(owners, columns);
    return inner.results(rowRange(0, groups.length), faults);
  }
}

/** The same aggregate of only the distinct rows of its arguments. */
export function overDistinct(binding: AggregateBinding, types: readonly DataType[]): AggregateBinding {
  return { ...binding, accumulator: () => new DistinctRows(types, binding.accumulator) };
}

function collection([name, ...aliases]: readonly string[], unique: boolean): AggregateDefinition {
  return {
    name,
    aliases,
    signature: `${name}(value)`,
    summary: `An array of the ${unique ? "distinct " : ""}values that are not null, in the order of their arrival.`,
    arity: [1, 1],
    bind: ([{ type }]) => ({
      type: arrayType(type),
      nullable: false,
      skipsNulls: [0],
      accumulator: () => new ListCollector([type], unique),
    }),
  };
}

export const COLLECTIONS: readonly AggregateDefinition[] = [
  collection(["collect_list", "array_agg"], false),
  collection(["collect_set"], true),
];
