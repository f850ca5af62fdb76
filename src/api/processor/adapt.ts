import type { Row } from "../../data/rows";
import type { KeyState, Processor, TimeMode } from "../../plan/stateful/processor";
import { misuse, StatefulProcessorHandle } from "./handle";
import type { StatefulProcessor, TimerValues } from "./stateful-processor";

const TIME_MODES: readonly TimeMode[] = ["none", "eventTime", "processingTime"];

/** A processor keeps its variables in fields of its own, so a second `init` would cut an earlier frame off from them. */
const handles = new WeakMap<object, StatefulProcessorHandle>();

/** Checks a user's processor and has it declare its state. */
export function adaptProcessor(user: StatefulProcessor<Row, Row>, timeZone: string): Processor {
  if (typeof user?.handleInputRows !== "function" || user.outputSchema === undefined) {
    throw misuse("transformWithState takes a processor that has an outputSchema and a method handleInputRows.");
  }
  const timeMode = TIME_MODES.find((mode) => mode.toLowerCase() === String(user.timeMode ?? "none").toLowerCase());
  if (timeMode === undefined)
    throw misuse(`The timeMode cannot be "${user.timeMode}". Use one of: ${TIME_MODES.join(", ")}.`);
  const handle = handles.get(user) ?? new StatefulProcessorHandle(timeMode, timeZone, (made) => user.init?.(made));
  handles.set(user, handle);
  return {
    timeMode,
    variables: handle.variables,
    handleRows: (state, key, rows, watermark) =>
      handle.within(state, () => rowsIn(user.handleInputRows(key, rows, timerValues(state, watermark)))),
    handleTimer: (state, key, time, watermark) =>
      handle.within(state, () =>
        rowsIn(user.handleExpiredTimer?.(key, timerValues(state, watermark), { getExpiryTimeInMs: () => time })),
      ),
  };
}

function timerValues({ now }: KeyState, watermark: number): TimerValues {
  return {
    getCurrentProcessingTimeInMs: () => now,
    getCurrentWatermarkInMs: () => (watermark === -Infinity ? 0 : watermark),
  };
}

function rowsIn(result: unknown): unknown[] {
  if (result === undefined || result === null) return [];
  if (typeof result === "object" && Symbol.iterator in result) return [...(result as Iterable<unknown>)];
  // Whatever an async method does next fails, and that must not end the process as an unhandled rejection.
  Promise.resolve(result).catch(() => {});
  throw misuse(
    "A processor's methods must return or yield rows, and cannot be async. Do what waits in mapAsync, before or after.",
  );
}
