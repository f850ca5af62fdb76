import type { TimeMode } from "../../plan/stateful/processor";
import type { InputRow } from "../typing/rows";
import type { RowOf, SchemaLike } from "../typing/schema";
import type { StatefulProcessorHandle } from "./handle";

/** The batch's clocks, in milliseconds since 1970. A batch that is run again has the same. */
export interface TimerValues {
  getCurrentProcessingTimeInMs(): number;
  /** 0 until there is a watermark. */
  getCurrentWatermarkInMs(): number;
}

export interface ExpiredTimerInfo {
  getExpiryTimeInMs(): number;
}

/** The rows to emit: an array, a generator, or nothing. */
export type Emitted<Schema extends SchemaLike> = Iterable<NoInfer<InputRow<RowOf<Schema>>>> | void;

/**
 * Logic of one's own over the rows of each key, with state that commits with the output. It may be an object, or an
 * instance of a class. Its methods are synchronous.
 *
 * @example
 * let seen: ValueState<number>;
 * clicks.groupBy("user").transformWithState({
 *   outputSchema: "user STRING, seen INT",
 *   init: (handle) => void (seen = handle.getValueState("seen", "INT")),
 *   *handleInputRows({ user }, rows) {
 *     seen.update((seen.get() ?? 0) + rows.length);
 *     yield { user, seen: seen.get() };
 *   },
 * });
 */
export interface StatefulProcessor<Key, Row, Schema extends SchemaLike = SchemaLike> {
  readonly outputSchema: Schema;
  /** Which clock timers follow. The default is `"none"`. With `"eventTime"`, late rows are left out. */
  readonly timeMode?: TimeMode;
  /** A TIMESTAMP of the output that inherits the watermark, for a stateful step that follows. */
  readonly eventTimeColumn?: string;
  /** Declares the state variables. It is called once, when the frame is built. */
  init?(handle: StatefulProcessorHandle): void;
  /** Is called once a batch for each key that has rows, with the rows in the order of their arrival. */
  handleInputRows(key: Key, rows: Row[], timerValues: TimerValues): Emitted<Schema>;
  /** Is called after the batch's rows, for each timer that is due. */
  handleExpiredTimer?(key: Key, timerValues: TimerValues, expiredTimerInfo: ExpiredTimerInfo): Emitted<Schema>;
}
