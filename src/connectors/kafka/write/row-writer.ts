import type { Chunk } from "../../../data/chunk";
import { STRING } from "../../../data/types";
import { valueReader, valuesOf } from "../../../data/values";
import type { Vector } from "../../../data/vector";
import { isTopicName, TOPIC_NAME_RULE } from "../../../kafka/partitions";
import type { ProduceEntry } from "../../../kafka/protocol/produce";
import { Outgoing } from "../../../kafka/records/encode";
import { encodeHeaders } from "../../../kafka/records/headers";
import { TopicBatcher } from "../../../kafka/write/batcher";
import { ChunkFaults } from "../../../operators/chunk-faults";
import type { Rejects } from "../../../operators/context";
import type { Clock } from "../../../support/clock";
import { DataError, excerpt } from "../../../support/errors";
import type { OutputTopic } from "./destinations";
import type { SinkOptions } from "./sink-options";

/** What a row writer needs of the cluster. */
export interface Outlet {
  resolve(topics: readonly string[]): Promise<OutputTopic[]>;
  send(batch: ProduceEntry): void;
}

interface Route {
  readonly topic: OutputTopic;
  readonly batcher: TopicBatcher;
}

/** With many partitions, batches are sent before they are full, so that all of them together stay under this. */
const OPEN_BYTES = 16 * 1024 * 1024;

/** Turns rows into sealed record batches, and finds the rows that no broker would take. It knows no transactions. */
export class RowWriter {
  private readonly routes = new Map<string | null, Route>();

  constructor(
    private readonly options: Pick<SinkOptions, "columns" | "topic">,
    private readonly outlet: Outlet,
    private readonly clock: Clock,
    private readonly rejects: Rejects,
  ) {}

  async write(chunk: Chunk): Promise<void> {
    const { columns, topic = null } = this.options;
    const column = (index?: number): Vector | undefined => (index === undefined ? undefined : chunk.columns[index]);
    const topicColumn = column(columns.topic);
    const topics = topicColumn && (valuesOf(topicColumn, STRING) as (string | null)[]);
    await this.findRoutes(new Set(topics ?? [topic]));

    const faults = new ChunkFaults();
    const unnamed = new Set<number>();
    const [headers, partitions] = [column(columns.headers), column(columns.partition)];
    const encoded = headers?.layout === "list" ? encodeHeaders(headers, (row) => unnamed.add(row)) : undefined;
    const records = new Outgoing(column(columns.key), chunk.columns[columns.value], encoded);
    const chosen = partitions?.layout === "int" ? partitions : undefined;
    const onlyRoute = this.routes.get(topic);
    for (let row = 0; row < chunk.length; row++) {
      const route = topics === undefined ? onlyRoute : this.routes.get(topics[row]);
      const partition = chosen === undefined || chosen.nulls?.[row] === 1 ? undefined : chosen.values[row];
      let error: DataError | undefined;
      if (route === undefined) error = badTopic(topics?.[row] ?? null);
      else if (unnamed.size > 0 && unnamed.has(row)) error = unnamedHeader();
      else error = add(route, records, row, partition);
      if (error !== undefined) faults.fail(row, error);
    }
    faults.settle(chunk, this.rejects, (row) => this.describe(chunk, row));
    if ([...this.routes.values()].reduce((sum, { batcher }) => sum + batcher.openBytes, 0) > OPEN_BYTES) this.sealAll();
  }

  sealAll(): void {
    for (const { batcher } of this.routes.values()) batcher.sealAll();
  }

  private async findRoutes(topics: ReadonlySet<string | null>): Promise<void> {
    const unknown = [...topics].filter((name): name is string => !this.routes.has(name) && isTopicName(name ?? ""));
    if (unknown.length === 0) return;
    for (const topic of await this.outlet.resolve(unknown)) {
      const batcher = new TopicBatcher(topic, this.clock, (batch) => this.outlet.send(batch));
      this.routes.set(topic.topic, { topic, batcher });
    }
  }

  private describe({ columns }: Chunk, row: number): string {
    const { topic, key, value } = this.options.columns;
    const text = (index?: number): unknown => (index === undefined ? index : valueReader(columns[index], STRING)(row));
    return JSON.stringify({ topic: text(topic), key: text(key), value: text(value) });
  }
}

function add({ topic, batcher }: Route, records: Outgoing, row: number, partition?: number): DataError | undefined {
  if (partition !== undefined && (partition < 0 || partition >= topic.partitions))
    return badPartition(topic, partition);
  if (topic.needsKeys && records.keys.size(row) < 0) return noKey(topic);
  const fits = batcher.add(records, row, partition ?? batcher.partitionFor(records, row));
  return fits ? undefined : tooLarge(topic, records.size(row));
}

function badTopic(name: string | null): DataError {
  const what =
    name === null ? `is null. Fill it in, or set the option "topic".` : `is ${excerpt(name)}. ${TOPIC_NAME_RULE}`;
  return new DataError("KAFKA_INVALID_TOPIC", `The row's "topic" ${what}`);
}

function badPartition({ topic, partitions }: OutputTopic, partition: number): DataError {
  return new DataError(
    "KAFKA_INVALID_PARTITION",
    `The row asks for partition ${partition} of the topic "${topic}", whose partitions are 0 to ${partitions - 1}. ` +
      `Drop the "partition" column, or make it null, to have the key choose.`,
  );
}

function unnamedHeader(): DataError {
  return new DataError("KAFKA_INVALID_HEADER", "The row has a header with a null name. Name it, or filter it out.");
}

function noKey({ topic }: OutputTopic): DataError {
  return new DataError("KAFKA_MISSING_KEY", `The row has no key, and "${topic}" is compacted. Give it a "key".`);
}

function tooLarge({ topic, maxBytes }: OutputTopic, bytes: number): DataError {
  return new DataError(
    "RECORD_TOO_LARGE",
    `The record is too large for the topic "${topic}": it has ${bytes} bytes, and at most ${maxBytes} go in a batch, ` +
      `with 70 of framing. Raise the topic's max.message.bytes (and "kafka.max.request.size", if it is set), ` +
      `compress with "kafka.compression.type", or set such rows aside with deadLetter.`,
  );
}
