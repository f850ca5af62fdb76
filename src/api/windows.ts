import { call, type Syntax } from "../plan/syntax";
import type { Duration } from "../support/duration";
import { Column, type ColumnLike, columnSyntax } from "./column";
import { literalSyntax } from "./literal";
import type { OperandPaths, PathsOf } from "./typing/columns";

/** It includes its start, and not its end. */
export type TimeWindow = { start: Date; end: Date };

/**
 * Groups by tumbling windows, or by sliding ones. They are aligned to 1970 in UTC, shifted by `startTime`.
 * @example clicks.groupBy(window("time", "10 minutes", "1 minute")).count()
 */
export function window<const Time extends ColumnLike>(
  time: Time,
  duration: Duration,
  slide?: Duration,
  startTime?: Duration,
): Column<TimeWindow, "window", PathsOf<Time>> {
  const lengths = startTime === undefined ? [duration, slide] : [duration, slide ?? duration, startTime];
  const given = lengths.filter((length) => length !== undefined);
  return new Column(call("window", columnSyntax(time), ...given.map(lengthSyntax)));
}

/**
 * Groups by runs of rows that are at most `gap` apart. A column gives each row a gap of its own.
 * @example clicks.groupBy(sessionWindow("time", "30 minutes"), "user").count()
 */
export function sessionWindow<const Time extends ColumnLike, Gap extends Duration | Column>(
  time: Time,
  gap: Gap,
): Column<TimeWindow, "session_window", PathsOf<Time> | OperandPaths<Gap>> {
  return new Column(
    call("session_window", columnSyntax(time), gap instanceof Column ? gap.syntax : lengthSyntax(gap as Duration)),
  );
}

/**
 * The last microsecond of a window: the event time by which its row can be windowed again.
 * @example perMinute.groupBy(window(windowTime("window"), "1 hour")).sum("count")
 */
export function windowTime<const C extends ColumnLike>(window: C): Column<Date | null, string, PathsOf<C>> {
  return new Column(call("window_time", columnSyntax(window)));
}

function lengthSyntax(length: Duration): Syntax {
  return literalSyntax(typeof length === "number" ? `${length} milliseconds` : length);
}
