import type { Chunk } from "../data/chunk";
import type { SinkProvider } from "../engine/sink";
import { OptionReader } from "../support/options";
import { collectingSink, refusePartitioning } from "./collecting-sink";

/** The memory sink's `handle`: what one run of its query has written. */
export interface MemoryTable {
  readonly chunks: Chunk[];
}

/** Keeps the output, for `query.table()`. In complete mode each batch replaces the last. */
export const memorySink: SinkProvider = {
  durable: false,

  check(spec, { warn }) {
    refusePartitioning(spec);
    new OptionReader("the memory sink", spec.options).warnOfUnknown(warn);
  },

  async open({ handle, outputMode }) {
    const table = handle as MemoryTable;
    return collectingSink("MemorySink", (chunks) => {
      if (outputMode === "complete") table.chunks.length = 0;
      for (const { length, columns } of chunks) table.chunks.push({ length, columns });
    });
  },
};
