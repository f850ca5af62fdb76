import { byTopic, type TopicPartition } from "../partitions";
import type { Call } from "./call";
import { WireReader, WireWriter } from "./wire";

export interface ProduceEntry extends TopicPartition {
  /** One record batch. */
  readonly bytes: Buffer;
}

export interface ProduceResponse {
  readonly partitions: readonly (TopicPartition & { readonly errorCode: number })[];
  readonly throttleMs: number;
}

const ALL_REPLICAS = -1;

/** @param waitMs How long the leader waits for its replicas. */
export function produceCall(
  entries: readonly ProduceEntry[],
  transactionalId: string | undefined,
  waitMs: number,
): Call<ProduceResponse> {
  return {
    name: "Produce",
    key: 0,
    versions: [3, 7],
    encode() {
      const out = new WireWriter();
      out.string(transactionalId ?? null);
      out.int16(ALL_REPLICAS).int32(waitMs);
      out.array(byTopic(entries), ({ topic, partitions }) =>
        out.string(topic).array(partitions, ({ partition, bytes }) => out.int32(partition).bytes(bytes)),
      );
      return out.parts();
    },
    decode(body, version) {
      const input = new WireReader(body);
      const partitions = input.array(() => {
        const topic = input.string();
        return input.array(() => {
          const result = { topic, partition: input.int32(), errorCode: input.int16() };
          input.int64(); // Base offset.
          input.int64(); // Time of appending.
          if (version >= 5) input.int64(); // Log start.
          return result;
        });
      });
      return { partitions: partitions.flat(), throttleMs: input.int32() };
    },
    throttleMs: ({ throttleMs }) => throttleMs,
  };
}
