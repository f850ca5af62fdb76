import type { DataError } from "../support/errors";

/** What a parser was told to do with a malformed record. */
export interface ParseMode {
  /** DROPMALFORMED is for file sources alone. */
  readonly name: "PERMISSIVE" | "FAILFAST" | "DROPMALFORMED";
  /** False for the format's default, which gives way to a dead-letter sink. */
  readonly explicit: boolean;
}

/**
 * Where code that works on many rows reports the bad ones. It reports and goes on, leaving a null or a partial
 * value in the row's place. Whether the row is kept, set aside or ends the query is decided elsewhere.
 */
export interface RowFaults {
  /** The row has no result. */
  fail(row: number, error: DataError): void;
  /** The row's text or bytes do not parse, or do not fit the schema. */
  malformed(row: number, error: DataError, mode: ParseMode): void;
}

/** Thrown by a kernel that needs something fetched first. The chunk is evaluated again once `until` resolves. */
export class NotReady extends Error {
  constructor(readonly until: Promise<unknown>) {
    super("A kernel that waits must say so in its binding.");
  }
}
