import { formatAddress } from "../../kafka/config";
import { murmur2 } from "../../kafka/records/murmur2";
import { type Clock, systemClock } from "../../support/clock";
import { AnalysisError } from "../../support/errors";
import { batchOf, type PlainRecord, recordsOf } from "./batches";
import { BrokerState } from "./broker-state";
import { serve } from "./server";

type Bytes = string | Uint8Array | null;

export interface StandInOptions {
  /** The default is any free port. */
  readonly port?: number;
  /** Times records, long polls and transactions. */
  readonly clock?: Clock;
  /** Whether writing to a missing topic creates it, with one partition. It does by default. */
  readonly autoCreateTopics?: boolean;
}

export interface NewRecord {
  readonly key?: Bytes;
  readonly value: Bytes;
  readonly headers?: readonly { readonly key: string; readonly value: Bytes }[];
  /** The default is the partition that Kafka's Java client gives the key, and 0 without a key. */
  readonly partition?: number;
  readonly timestamp?: Date;
}

export interface TopicRecord {
  readonly key: Buffer | null;
  readonly value: Buffer | null;
  readonly headers: { readonly key: string; readonly value: Buffer | null }[];
  readonly partition: number;
  readonly offset: bigint;
  readonly timestamp: Date;
}

function toBuffer(bytes: Bytes | undefined, part: string): Buffer | null {
  if (bytes === null) return null;
  if (typeof bytes === "string" || ArrayBuffer.isView(bytes)) return Buffer.from(bytes);
  throw new AnalysisError(
    "INVALID_ARGUMENT",
    `A record's ${part} must be a string, a Buffer or null, not ${typeof bytes}. For JSON, use JSON.stringify.`,
  );
}

function partitionFor(key: Buffer | null, partitions: number): number {
  if (key === null) return 0;
  return (murmur2(new DataView(key.buffer, key.byteOffset), 0, key.length) & 0x7fffffff) % partitions;
}

/** One Kafka broker, imitated in this process and in memory. Clients reach it by the wire protocol. */
export class StandIn {
  /** The value for `kafka.bootstrap.servers`. */
  readonly brokers: string;

  /** @internal */
  constructor(
    private readonly broker: BrokerState,
    private readonly close: () => Promise<void>,
  ) {
    this.brokers = formatAddress(broker.address);
  }

  /** @example kafka.createTopic("orders", { partitions: 3 }); */
  createTopic(topic: string, { partitions = 1 }: { readonly partitions?: number } = {}): void {
    this.broker.topics.create(topic, partitions);
  }

  /**
   * Appends records, all at once, and creates the topic if it is missing. Text or bytes stand for a value with no key.
   *
   * @example kafka.add("orders", ['{"id":1}', { key: "a", value: '{"id":2}' }]);
   */
  add(topic: string, records: readonly (Bytes | NewRecord)[]): void {
    const { topics, clock } = this.broker;
    if (!topics.has(topic)) topics.create(topic);
    const appends = records.map((given) => {
      const bare = typeof given !== "object" || given === null || ArrayBuffer.isView(given);
      const { key = null, value, headers = [], partition, timestamp }: NewRecord = bare ? { value: given } : given;
      const record: PlainRecord = {
        key: toBuffer(key, "key"),
        value: toBuffer(value, "value"),
        headers: headers.map((header) => [header.key, toBuffer(header.value, "header")]),
        timestamp: Number(timestamp ?? clock.now()),
      };
      const log = topics.log(topic, partition ?? partitionFor(record.key, topics.get(topic).partitions.length));
      return { log, batch: batchOf(record) };
    });
    for (const { log, batch } of appends) log.append(batch);
  }

  /**
   * What a `read_committed` consumer would get, by partition and then offset.
   *
   * @example const keys = kafka.read("totals").map((record) => String(record.key));
   */
  read(topic: string): TopicRecord[] {
    this.broker.transactions.abortTimedOut();
    return this.broker.topics.get(topic).partitions.flatMap((log, partition) =>
      log
        .committed()
        .flatMap(recordsOf)
        .filter(({ offset }) => offset >= log.startOffset)
        .map(({ key, value, headers, offset, timestamp }) => ({
          key: toBuffer(key, "key"),
          value: toBuffer(value, "value"),
          headers: headers.map(([name, bytes]) => ({ key: name, value: toBuffer(bytes, "header") })),
          partition,
          offset: BigInt(offset),
          timestamp: new Date(timestamp),
        })),
    );
  }

  /**
   * The values of `read`, as text.
   *
   * @example expect(kafka.values("totals")).toEqual(['{"total":3}']);
   */
  values(topic: string): (string | null)[] {
    return this.read(topic).map(({ value }) => value?.toString() ?? null);
  }

  /** Closes its port and its connections. Its records can still be read. */
  stop(): Promise<void> {
    return this.close();
  }
}

/**
 * Starts a stand-in for Kafka on loopback, in milliseconds and with nothing to install.
 *
 * @example
 * const kafka = await startStandIn();
 * kafka.add("orders", ['{"id":1}']);
 * await runJob(kafka.brokers);
 * expect(kafka.values("totals")).toHaveLength(1);
 * await kafka.stop();
 */
export async function startStandIn(options: StandInOptions = {}): Promise<StandIn> {
  const broker = new BrokerState(options.clock ?? systemClock, options.autoCreateTopics);
  return new StandIn(broker, await serve(broker, options.port ?? 0));
}
