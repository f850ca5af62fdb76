import type { Clock } from "../../support/clock";
import type { ProduceEntry } from "../protocol/produce";
import type { Compression } from "../records/codecs";
import { BatchBuilder, type Outgoing, RECORD_FRAMING } from "../records/encode";
import { At } from "../records/layout";

/** A topic as a writer must know it. Plain data, so that another thread can encode for it. */
export interface Destination {
  readonly topic: string;
  readonly partitions: number;
  /** The largest batch that the broker takes, as it is sent. */
  readonly maxBytes: number;
  /** A batch is sealed before it grows past this, uncompressed. At most `maxBytes`. */
  readonly batchBytes: number;
  readonly compression: Compression;
}

const FIRST_CAPACITY = 1024;

/** Sorts one topic's records into a batch for each partition, and hands each on as it fills. */
export class TopicBatcher {
  private readonly builders: (BatchBuilder | undefined)[];
  /** Where records with no key go, until that partition's batch is sealed. */
  private sticky: number;
  /** The size of the batches not yet handed on. */
  openBytes = 0;

  constructor(
    readonly destination: Destination,
    private readonly clock: Clock,
    private readonly emit: (batch: ProduceEntry) => void,
  ) {
    this.builders = Array.from({ length: destination.partitions }, () => undefined);
    this.sticky = Math.abs(Math.floor(clock.now())) % destination.partitions;
  }

  /** The partition that Kafka's Java client would choose. */
  partitionFor({ keys }: Outgoing, row: number): number {
    return keys.size(row) < 0 ? this.sticky : (keys.hash(row) & 0x7fffffff) % this.builders.length;
  }

  /** Gives `false`, and adds nothing, if the record is too large for the topic. */
  add(records: Outgoing, row: number, partition: number): boolean {
    const size = records.size(row);
    const room = this.destination.batchBytes - size - RECORD_FRAMING;
    if (room < At.RECORDS) return this.addAlone(records, row, partition);
    const builder = (this.builders[partition] ??= new BatchBuilder(FIRST_CAPACITY));
    if (builder.length > room) this.seal(partition);
    this.openBytes -= builder.length;
    builder.append(records, row, size);
    this.openBytes += builder.length;
    return true;
  }

  sealAll(): void {
    const { sticky } = this;
    for (let partition = 0; partition < this.builders.length; partition++) this.seal(partition);
    this.sticky = (sticky + 1) % this.builders.length;
  }

  /** Whether it fits is known only once it is compressed. */
  private addAlone(records: Outgoing, row: number, partition: number): boolean {
    const { topic, maxBytes, compression } = this.destination;
    const alone = new BatchBuilder(0);
    alone.append(records, row, records.size(row));
    const bytes = alone.seal(this.clock.now(), compression);
    if (bytes.length > maxBytes) return false;
    this.seal(partition);
    this.emit({ topic, partition, bytes });
    return true;
  }

  private seal(partition: number): void {
    if (partition === this.sticky) this.sticky = (partition + 1) % this.builders.length;
    const builder = this.builders[partition];
    if (builder === undefined || builder.count === 0) return;
    const { topic, compression } = this.destination;
    this.openBytes -= builder.length - At.RECORDS;
    this.emit({ topic, partition, bytes: builder.seal(this.clock.now(), compression) });
  }
}
