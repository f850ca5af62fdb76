import { Observable } from "rxjs";
import type { Chunk } from "../data/chunk";

/**
 * RxJS has no backpressure, so a pipeline is subscribed to with a valve. Whoever consumes asynchronously shuts it,
 * and whoever produces waits for it to open after each chunk. Synchronous operators just pass it upstream.
 */
export type Pipeline = (valve: Valve) => Observable<Chunk>;

export class Valve {
  private gate: { readonly opened: Promise<void>; readonly open: () => void } | undefined;
  private readonly producers = new Set<Promise<void>>();

  shut(): void {
    if (this.gate !== undefined) return;
    let open!: () => void;
    this.gate = { opened: new Promise((resolve) => (open = resolve)), open };
  }

  open(): void {
    this.gate?.open();
    this.gate = undefined;
  }

  get opened(): Promise<void> | undefined {
    return this.gate?.opened;
  }

  /** Notes a producer at work, so that a consumer that gives up can wait for it to let go of what it holds. */
  track(producer: Promise<void>): void {
    this.producers.add(producer);
  }

  async drained(): Promise<void> {
    await Promise.all(this.producers);
  }
}

/** A pipeline that emits chunks only as fast as they are taken. */
export function push(chunks: () => AsyncIterable<Chunk> | Iterable<Chunk>): Pipeline {
  return (valve) =>
    new Observable((subscriber) => {
      const produce = async (): Promise<void> => {
        for await (const chunk of chunks()) {
          if (chunk.length > 0) subscriber.next(chunk);
          if (!subscriber.closed) await valve.opened;
          if (subscriber.closed) return;
        }
        subscriber.complete();
      };
      valve.track(produce().catch((error: unknown) => subscriber.error(error)));
    });
}

/** Runs a pipeline, one chunk at a time. However the loop ends, nothing upstream is still running afterwards. */
export async function* pull(pipeline: Pipeline): AsyncGenerator<Chunk, void> {
  const valve = new Valve();
  const queue: Chunk[] = [];
  let ending: { readonly failed: boolean; readonly error?: unknown } | undefined;
  let wake = (): void => {};
  const subscription = pipeline(valve).subscribe({
    next: (chunk) => {
      queue.push(chunk);
      valve.shut();
      wake();
    },
    error: (error: unknown) => {
      ending = { failed: true, error };
      wake();
    },
    complete: () => {
      ending = { failed: false };
      wake();
    },
  });
  try {
    for (;;) {
      const chunk = queue.shift();
      if (chunk !== undefined) yield chunk;
      else if (ending?.failed) throw ending.error;
      else if (ending !== undefined) return;
      else {
        valve.open();
        await new Promise<void>((resolve) => (wake = resolve));
      }
    }
  } finally {
    subscription.unsubscribe();
    valve.open();
    await valve.drained();
  }
}

/** An operator that has to wait, or that holds rows back, written as a generator over its input. */
export function stage(input: Pipeline, transform: (chunks: AsyncIterable<Chunk>) => AsyncIterable<Chunk>): Pipeline {
  return push(() => transform(pull(input)));
}
