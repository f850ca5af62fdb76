import { EARLIEST, LATEST } from "../../../kafka/protocol/list-offsets";
import { parseBatch, recordsOf, type StoredBatch } from "../batches";
import type { BrokerState } from "../broker-state";
import type { PartitionLog } from "../partition-log";
import { attempt, Refusal } from "../refusal";
import { type Api, NO_THROTTLE, NONE, type PerPartition, readPartitions, writePartitions } from "./api";

const produce: Api = {
  name: "Produce",
  key: 0,
  versions: [7, 7],
  answer({ topics, transactions }, { input, out }) {
    const [transactionalId, acks] = [input.string(), input.int16()];
    input.int32(); // Timeout.
    const append = (topic: string, partition: number, bytes: Buffer): { offset: number; startOffset: number } => {
      const [log, batch] = [topics.log(topic, partition), parseBatch(bytes)];
      if (bytes.length > Number(topics.get(topic).config["max.message.bytes"])) throw new Refusal("MESSAGE_TOO_LARGE");
      if (batch.transactional) transactions.verify({ ...batch, transactionalId }, log);
      return { offset: log.append(batch), startOffset: log.startOffset };
    };
    const results = readPartitions(input, () => ({ bytes: input.bytes() })).map(({ topic, partitions }) => ({
      topic,
      partitions: partitions.map(({ partition, bytes }) => ({
        partition,
        ...attempt(() => append(topic, partition, bytes)),
      })),
    }));
    if (acks === 0) return;
    writePartitions(out, results, ({ errorCode, offset = NONE, startOffset = NONE }) => {
      out.int16(errorCode).int64(offset).int64(NONE).int64(startOffset);
    });
    out.int32(NO_THROTTLE);
  },
};

type Fetched = PerPartition<{ errorCode: number; offset: number; log?: PartitionLog; batches?: StoredBatch[] }>;

/** The first batch comes whatever its size. A real broker would cut the last one short where this one leaves it out. */
function collect(
  { topics }: BrokerState,
  wanted: PerPartition<{ offset: number; maxBytes: number }>,
  committedOnly: boolean,
  maxBytes: number,
): Fetched {
  let total = 0;
  const read = (log: PartitionLog, offset: number, partitionBytes: number): StoredBatch[] => {
    const limit = Math.min(maxBytes, total + partitionBytes);
    const batches: StoredBatch[] = [];
    for (const batch of log.read(offset, committedOnly)) {
      if (total > 0 && total + batch.bytes.length > limit) break;
      total += batch.bytes.length;
      batches.push(batch);
    }
    return batches;
  };
  return wanted.map(({ topic, partitions }) => ({
    topic,
    partitions: partitions.map((target) => ({
      ...target,
      ...attempt(() => {
        const log = topics.log(topic, target.partition);
        return { log, batches: read(log, target.offset, target.maxBytes) };
      }),
    })),
  }));
}

const fetch: Api = {
  name: "Fetch",
  key: 1,
  versions: [11, 11],
  async answer(broker, { input, out, signal }) {
    input.int32(); // Replica id.
    const [waitMs, minBytes, maxBytes, committedOnly] = [input.int32(), input.int32(), input.int32(), input.int8() > 0];
    input.int64(); // Session id and epoch.
    const wanted = readPartitions(input, () => {
      const [, offset, , maxBytes] = [input.int32(), input.int64(), input.int64(), input.int32()];
      return { offset, maxBytes };
    });

    const deadline = broker.clock.now() + (minBytes > 0 ? waitMs : 0);
    let fetched = collect(broker, wanted, committedOnly, maxBytes);
    const isEmpty = (): boolean =>
      fetched.every((each) => each.partitions.every(({ batches }) => batches?.length === 0));
    while (isEmpty() && broker.clock.now() < deadline && !signal.aborted) {
      await broker.nextChange(deadline - broker.clock.now(), signal);
      fetched = collect(broker, wanted, committedOnly, maxBytes);
    }

    const [errorCode, sessionId] = [0, 0];
    out.int32(NO_THROTTLE).int16(errorCode).int32(sessionId);
    writePartitions(out, fetched, ({ errorCode, offset, log, batches = [] }) => {
      const last = batches.at(-1);
      const aborted = committedOnly && last ? log!.abortedBetween(offset, last.baseOffset + last.count) : [];
      out.int16(errorCode);
      for (const mark of [log?.endOffset, log?.visibleEnd(true), log?.startOffset]) out.int64(mark ?? NONE);
      out.array(aborted, ({ producerId, firstOffset }) => out.int64(producerId).int64(firstOffset));
      out.int32(NONE).bytes(Buffer.concat(batches.map(({ bytes }) => bytes)));
    });
  },
};

function offsetAt(log: PartitionLog, time: number, committedOnly: boolean): { offset: number; timestamp?: number } {
  if (time === EARLIEST) return { offset: log.startOffset };
  if (time === LATEST) return { offset: log.visibleEnd(committedOnly) };
  for (const batch of log.read(log.startOffset, committedOnly)) {
    const found = recordsOf(batch).find(({ offset, timestamp }) => offset >= log.startOffset && timestamp >= time);
    if (found !== undefined) return found;
  }
  return { offset: NONE };
}

const listOffsets: Api = {
  name: "ListOffsets",
  key: 2,
  versions: [3, 3],
  answer({ topics }, { input, out }) {
    input.int32(); // Replica id.
    const committedOnly = input.int8() > 0;
    const wanted = readPartitions(input, () => ({ time: input.int64() }));
    writePartitions(out.int32(NO_THROTTLE), wanted, ({ topic, partition, time }) => {
      const found = attempt(() => offsetAt(topics.log(topic, partition), time, committedOnly));
      const { errorCode, timestamp = NONE, offset = NONE } = found;
      out.int16(errorCode).int64(timestamp).int64(offset);
    });
  },
};

export const RECORD_APIS = [produce, fetch, listOffsets];
