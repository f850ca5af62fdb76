import type { JsonValue } from "../support/json";

export type Entry = readonly [key: Buffer, value: Buffer];

/** Keys from `from` up to but not including `to`, in the order of their bytes. */
export interface KeyRange {
  readonly from?: Buffer;
  readonly to?: Buffer;
}

/**
 * One operator's keyed state. Reads see the batch's own writes. Those take effect together with the batch's output,
 * or not at all. The store keeps the buffers that it is given, so they must not be changed or be views of a chunk.
 */
export interface StateStore {
  getMany(keys: readonly Buffer[]): Promise<(Buffer | undefined)[]>;
  /** Writes, or deletes where the value is `null`. Await it: a large batch's changes spill to disk. */
  write(changes: readonly (readonly [key: Buffer, value: Buffer | null])[]): Promise<void>;
  /**
   * Pages of entries in key order. Keys already returned may be written meanwhile. It costs what it returns, and a
   * step for each key in the range that was deleted lately: so start past what an earlier batch has consumed.
   */
  scan(range: KeyRange): AsyncIterable<readonly Entry[]>;
}

/** What a piece of state holds. A restart is refused if any of this differs from what the checkpoint has. */
export interface StateDescription {
  /** Names its store. It stays the same when stateless steps change. */
  readonly id: string;
  /** Readable facts, compared one by one: `{ operator: "aggregate", keys: "user STRING" }`. */
  readonly facts: Readonly<Record<string, string>>;
  /** What it takes to read the state with no query at hand. It is free to change. */
  readonly layout?: JsonValue;
}
