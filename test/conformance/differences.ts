/** Freshet's own answer to a case, in place of Spark's. */
export interface Difference {
  readonly reason: string;
  readonly rows?: readonly unknown[][];
  readonly columns?: readonly string[][];
  /** What the message must say. */
  readonly error?: RegExp;
}

/** Every recorded case where Freshet answers differently on purpose, by id. */
export const DIFFERENCES: Readonly<Record<string, Difference>> = {
  "cast/epoch-millis-read-as-seconds": {
    reason: "A time past the year 9999 is nearly always milliseconds read as seconds.",
    error: /timestamp_millis/,
  },
  "datetime/from-unixtime-of-millis": {
    reason: "A time past the year 9999 is nearly always milliseconds read as seconds.",
    error: /timestamp_millis/,
  },
};
