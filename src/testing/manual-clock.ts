import type { Clock } from "../support/clock";
import { type Duration, parseDuration } from "../support/duration";

/**
 * A clock that moves only when it is told to, for testing triggers, timers and timeouts without waiting.
 *
 * @example
 * const clock = new ManualClock();
 * const input = new MemoryStream("n INT");
 * const frame = input.toDF(new Freshet({ clock }));
 * const query = await frame.writeStream.format("memory").trigger({ processingTime: "1 minute" }).start();
 * input.add([{ n: 1 }]);
 * clock.advance("1 minute");
 * await query.processAllAvailable();
 */
export class ManualClock implements Clock {
  private time: number;
  private readonly sleepers = new Set<{ readonly until: number; readonly wake: () => void }>();

  /** @param start A date, or milliseconds since 1970. */
  constructor(start: Date | number = 0) {
    this.time = Number(start);
  }

  /** Milliseconds since 1970. */
  now(): number {
    return this.time;
  }

  /**
   * Moves the time on, and wakes whatever waits for it, in order.
   *
   * @example clock.advance("10 seconds");
   */
  advance(duration: Duration): void {
    this.time += parseDuration(duration, "The step of a ManualClock");
    const due = [...this.sleepers].filter(({ until }) => until <= this.time);
    for (const { wake } of due.sort((a, b) => a.until - b.until)) wake();
  }

  /** Resolves once the clock has been advanced by `ms`, or when `signal` aborts. */
  sleep(ms: number, signal?: AbortSignal): Promise<void> {
    if (ms <= 0 || signal?.aborted) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        this.sleepers.delete(sleeper);
        signal?.removeEventListener("abort", wake);
        resolve();
      };
      const sleeper = { until: this.time + ms, wake };
      this.sleepers.add(sleeper);
      signal?.addEventListener("abort", wake);
    });
  }
}
