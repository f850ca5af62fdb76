import type { Chunk } from "../../../data/chunk";
import { longAsNumber } from "../../../data/long";
import type { LongVector } from "../../../data/vector";
import { type SourceSpec, streamingSourcesOf, type WatermarkNode } from "../../../plan/nodes";
import type { BatchContext } from "../../context";
import { eventTimes } from "../late-rows";

/** The event times in one batch, in microseconds. */
export class TimeStats {
  min = Infinity;
  max = -Infinity;
  sum = 0;
  count = 0;
}

/** What an event clock keeps over a restart. */
export interface StoredClock {
  readonly greatest: number;
  /** Whether a backlog was keeping the watermark short of it. */
  readonly held: boolean;
}

/** Follows the event time of one `withWatermark`. Times are in milliseconds, and `-Infinity` where none is known. */
export class EventClock {
  stats = new TimeStats();
  stored: StoredClock = { greatest: -Infinity, held: false };
  private readonly column: number;
  private readonly sources: readonly SourceSpec[];
  /** As in Spark, this starts afresh with each run, so that the watermark holds until every input has been heard. */
  private reached = -Infinity;
  private lanes = new Map<string | undefined, number>();
  private sawRows = false;
  private activeAt = 0;
  private advancedAt = 0;

  constructor(private readonly node: WatermarkNode) {
    this.column = node.output.findIndex(({ id }) => id === node.columnId);
    this.sources = streamingSourcesOf(node);
  }

  /** The time for which the query was stopped does not count as idle. */
  open(stored: StoredClock | undefined, now: number): void {
    this.stored = stored ?? this.stored;
    if (this.stored.held) this.reached = this.stored.greatest;
    this.activeAt = this.advancedAt = now;
  }

  begin(): void {
    this.stats = new TimeStats();
    this.sawRows = false;
  }

  observe({ columns, lineage }: Chunk, { time, environment }: BatchContext): void {
    const { maxFutureSkew = Infinity, output } = this.node;
    const latest = this.measure(eventTimes(columns[this.column]), (time + maxFutureSkew) * 1000);
    const lane = lineage?.input.lane;
    this.sawRows = true;
    this.reached = Math.max(this.reached, latest);
    this.lanes.set(lane, Math.max(this.lanes.get(lane) ?? -Infinity, latest));
    if (this.stats.max <= (time + maxFutureSkew) * 1000) return;
    environment.warn(
      `A row's "${output[this.column].name}" is further in the future than maxFutureSkew. Such rows are kept, but do not move the watermark.`,
    );
  }

  /** The watermark that this input allows after a batch. `Infinity` leaves it to the others. */
  advance(batch: BatchContext): number {
    const backlog = this.sources.flatMap((source) => batch.backlog(source));
    const greatest = Math.max(this.stored.greatest, this.reached);
    this.stored = { greatest, held: backlog.length > 0 };
    this.lanes = new Map(backlog.map((lane) => [lane, this.lanes.get(lane) ?? -Infinity]));
    this.advancedAt = batch.time;
    if (this.sawRows || backlog.length > 0) this.activeAt = batch.time;

    const quiet = batch.time - this.activeAt;
    if (quiet >= (this.node.idleTimeout ?? Infinity)) {
      return greatest === -Infinity ? Infinity : greatest + quiet - this.node.delay;
    }
    // The unread rows of a lane are about as late as the last that was read of it, however far the others have come.
    return [...this.lanes.values()].reduce((least, time) => Math.min(least, time), this.reached) - this.node.delay;
  }

  /** Whether the input has been quiet for long enough that a batch would move its watermark. */
  isIdle(now: number): boolean {
    const { idleTimeout = Infinity } = this.node;
    const wasIdle = this.advancedAt - this.activeAt >= idleTimeout;
    return now - (wasIdle ? this.advancedAt : this.activeAt) >= idleTimeout;
  }

  /** Adds to the stats, and gives the latest time that is not past the horizon. */
  private measure({ length, nulls, words }: LongVector, horizon: number): number {
    let { min, max, sum, count } = this.stats;
    let latest = -Infinity;
    for (let row = 0; row < length; row++) {
      if (nulls !== null && nulls[row] === 1) continue;
      const time = longAsNumber(words, row);
      if (time < min) min = time;
      if (time > max) max = time;
      if (time > latest && time <= horizon) latest = time;
      sum += time;
      count++;
    }
    Object.assign(this.stats, { min, max, sum, count });
    return Math.floor(latest / 1000);
  }
}
