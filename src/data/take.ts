import { chunkArray, inArena } from "./arena";
import { type Value, vectorOf } from "./values";
import type { DataType } from "./types";
import {
  booleanVector,
  bytesVector,
  decimalVector,
  doubleVector,
  intVector,
  listVector,
  longVector,
  nullVector,
  structVector,
  type Vector,
} from "./vector";

/** The given rows of a vector, in the given order. Bytes and list elements are shared, never copied. */
export function take(vector: Vector, rows: Int32Array): Vector {
  const { length } = rows;
  const nulls = vector.nulls && takeBytes(vector.nulls, rows);
  switch (vector.layout) {
    case "null":
      return nullVector(length);
    case "boolean":
      return booleanVector(length, nulls, takeBytes(vector.values, rows));
    case "int":
      return intVector(length, nulls, takeInts(vector.values, rows));
    case "double":
      return doubleVector(length, nulls, takeDoubles(vector.values, rows));
    case "long": {
      const taken = longVector(length, nulls, chunkArray(BigInt64Array, length));
      takeWordPairs(vector.words, rows, taken.words);
      return taken;
    }
    case "decimal":
      return decimalVector(
        length,
        nulls,
        Array.from(rows, (row) => vector.values[row]),
      );
    case "bytes":
      return bytesVector(length, nulls, vector.bytes, takeInts(vector.starts, rows), takeInts(vector.ends, rows));
    case "list":
      return listVector(length, nulls, vector.elements, takeInts(vector.starts, rows), takeInts(vector.ends, rows));
    case "struct":
      return structVector(
        length,
        nulls,
        vector.fields.map((child) => take(child, rows)),
      );
  }
}

/** One value, `length` times. It may be kept. */
export function repeat(type: DataType, value: Value, length: number): Vector {
  return inArena(undefined, () => take(vectorOf(type, [value]), new Int32Array(length)));
}

/** The row numbers from `start` up to `end`. */
export function rowRange(start: number, end: number): Int32Array {
  const rows = new Int32Array(end - start);
  for (let index = 0; index < rows.length; index++) rows[index] = start + index;
  return rows;
}

// One loop per array type: a shared one would be compiled for all of them at once, and run several times slower.

export function takeInts(values: Int32Array, rows: Int32Array): Int32Array {
  const taken = chunkArray(Int32Array, rows.length);
  for (let index = 0; index < rows.length; index++) taken[index] = values[rows[index]];
  return taken;
}

function takeBytes(values: Uint8Array, rows: Int32Array): Uint8Array {
  const taken = chunkArray(Uint8Array, rows.length);
  for (let index = 0; index < rows.length; index++) taken[index] = values[rows[index]];
  return taken;
}

function takeDoubles(values: Float64Array, rows: Int32Array): Float64Array {
  const taken = chunkArray(Float64Array, rows.length);
  for (let index = 0; index < rows.length; index++) taken[index] = values[rows[index]];
  return taken;
}

function takeWordPairs(words: Int32Array, rows: Int32Array, taken: Int32Array): void {
  for (let index = 0; index < rows.length; index++) {
    taken[2 * index] = words[2 * rows[index]];
    taken[2 * index + 1] = words[2 * rows[index] + 1];
  }
}
