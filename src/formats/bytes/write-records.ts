import { bytesVector } from "../../data/vector";
import type { Serializer } from "../format";
import type { ColumnSource } from "./column-source";
import { WordWriter } from "./word-writer";

/** A serializer that writes each row of the source that is not null into one buffer, sized by the last chunk's. */
export function recordWriter(source: ColumnSource, write: (out: WordWriter, row: number) => void): Serializer {
  let bytesPerRow = 64;
  return (values) => {
    const { length } = values;
    source.load(values);
    const out = new WordWriter(Math.min(Math.ceil(bytesPerRow * length * 1.1), 2 ** 22) + 64);
    const offsets = new Int32Array(length + 1);
    for (let row = 0; row < length; row++) {
      if (!source.isNull(row)) write(out, row);
      offsets[row + 1] = out.length;
    }
    if (length > 0) bytesPerRow = out.length / length;
    const nulls = source.absent ? new Uint8Array(length).fill(1) : values.nulls;
    return bytesVector(length, nulls, out.view(), offsets, offsets.subarray(1));
  };
}
