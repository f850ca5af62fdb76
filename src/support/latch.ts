import { systemClock } from "./clock";

/** Something that happens once. Unlike a promise, it keeps nothing of those who have stopped waiting for it. */
export class Latch {
  private opened = false;
  private readonly waiters = new Set<() => void>();

  get isOpen(): boolean {
    return this.opened;
  }

  get isAwaited(): boolean {
    return this.waiters.size > 0;
  }

  open(): void {
    this.opened = true;
    for (const wake of this.waiters) wake();
  }

  /** Resolves when it opens, or after some real time. */
  wait(timeoutMs = Infinity): Promise<void> {
    if (timeoutMs === Infinity) return this.race();
    const timer = new AbortController();
    return this.race(systemClock.sleep(timeoutMs, timer.signal)).finally(() => timer.abort());
  }

  /** Resolves when it opens, or when `other` resolves. */
  race(other?: Promise<void>): Promise<void> {
    if (this.opened) return Promise.resolve();
    return new Promise((resolve) => {
      const wake = (): void => {
        this.waiters.delete(wake);
        resolve();
      };
      this.waiters.add(wake);
      void other?.then(wake);
    });
  }
}
