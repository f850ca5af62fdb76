import type { Chunk } from "../../../data/chunk";
import type { RowFaults } from "../../../data/faults";
import type { StructType } from "../../../data/types";
import type { Settings } from "../../../support/environment";
import type { OptionReader } from "../../../support/options";

/** Reads a format's options, and refuses the columns that it cannot hold. */
export type FileWriterFactory = (schema: StructType, options: OptionReader, settings: Settings) => FileWriter;

export interface FileWriter {
  /** With its dot: `.json.gz`. */
  readonly extension: string;
  /** How much a file should hold back before it is drained. */
  readonly bufferBytes: number;
  /** Begins a file. Thousands may be begun at once, so an empty one must cost little. */
  create(): FileEncoder;
}

/** Turns rows into the bytes of one file. */
export interface FileEncoder {
  /** About how much memory `drain` would free. */
  readonly heldBytes: number;
  /** A row that fails is left out. */
  add(chunk: Chunk, faults: RowFaults): void;
  /** The next bytes of the file. With `last`, all that remains of it. */
  drain(last: boolean): Uint8Array[] | Promise<Uint8Array[]>;
}
