import type { StateStore } from "../../../checkpoint/state-store";
import { ByteWriter } from "../../../data/byte-writer";
import { ByteReader, drain, ENCODING_VERSION, writeDouble } from "../../../data/encoding/primitives";
import type { WatermarkNode } from "../../../plan/nodes";
import type { BatchContext, Operator, QueryContext } from "../../context";
import type { ExecutionReport } from "../../execution";
import { EventClock, type StoredClock } from "./event-clock";
import { type Sighting, watchTimes } from "./sighting";

const KEY = Buffer.of(ENCODING_VERSION);

/**
 * A query's watermark: the least that its inputs allow, and never less than it was. A batch's own rows move it only
 * for the next batch. Its store has no description, so that a watermark can be added to a query or taken away.
 */
export class Watermarks {
  previous = -Infinity;
  current = -Infinity;
  private next = -Infinity;
  private readonly clocks: EventClock[] = [];
  private store: StateStore | undefined;

  constructor(private readonly query: QueryContext) {}

  get hasMoved(): boolean {
    return this.next > this.current;
  }

  track(node: WatermarkNode, input: Operator): Operator {
    const clock = new EventClock(node);
    this.clocks.push(clock);
    this.store ??= this.query.state("watermark");
    return watchTimes(node, input, (sighting, batch) => clock.observe(sighting, batch));
  }

  /** @param index Counts the nodes in the order in which they were tracked. */
  observe(index: number, sighting: Sighting, batch: BatchContext): void {
    this.clocks[index].observe(sighting, batch);
  }

  async open(): Promise<void> {
    const [bytes] = (await this.store?.getMany([KEY])) ?? [];
    const stored: StoredClock[] = [];
    if (bytes !== undefined) {
      const input = new ByteReader(bytes);
      [this.current, this.next] = [input.double(), input.double()];
      while (!input.done) stored.push({ greatest: input.double(), held: input.byte() === 1 });
    }
    const now = this.query.environment.clock.now();
    this.clocks.forEach((clock, index) =>
      clock.open(stored.length === this.clocks.length ? stored[index] : undefined, now),
    );
  }

  begin(): void {
    [this.previous, this.current] = [this.current, this.next];
    for (const clock of this.clocks) clock.begin();
  }

  async finish(batch: BatchContext): Promise<void> {
    const least = Math.min(...this.clocks.map((clock) => clock.advance(batch)));
    if (least !== Infinity) this.next = Math.max(this.next, least);
    const out = new ByteWriter(64);
    writeDouble(out, this.current);
    writeDouble(out, this.next);
    for (const { stored } of this.clocks) {
      writeDouble(out, stored.greatest);
      out.byte(Number(stored.held));
    }
    await this.store?.write([[KEY, drain(out)]]);
  }

  hasIdleInput(now: number): boolean {
    return this.clocks.some((clock) => clock.isIdle(now));
  }

  /** As in Spark, a watermark shows as 1970 until it has passed that. */
  report(): ExecutionReport["eventTime"] {
    if (this.clocks.length === 0) return {};
    const watermark = instant(Math.max(0, this.current) * 1000);
    const stats = this.clocks.find((clock) => clock.stats.count > 0)?.stats;
    if (stats === undefined) return { watermark };
    return {
      avg: instant(Number(stats.sum / BigInt(stats.count))),
      max: instant(stats.max),
      min: instant(stats.min),
      watermark,
    };
  }
}

function instant(micros: number): string {
  return new Date(Math.floor(micros / 1000)).toISOString();
}
