import { byTopic, type PartitionOffset, type TopicPartition } from "../partitions";
import type { Call } from "./call";
import type { Isolation } from "./fetch";
import { WireReader, WireWriter } from "./wire";

export const LATEST = -1;
export const EARLIEST = -2;

export interface OffsetQuery extends TopicPartition {
  /** Milliseconds since 1970, `LATEST` or `EARLIEST`. */
  readonly time: number;
}

const CONSUMER = -1;

export function listOffsetsCall(
  queries: readonly OffsetQuery[],
  isolation: Isolation,
): Call<(PartitionOffset & { readonly errorCode: number })[]> {
  return {
    name: "ListOffsets",
    key: 2,
    versions: [2, 3],
    encode() {
      const out = new WireWriter();
      out.int32(CONSUMER).int8(Number(isolation === "read_committed"));
      out.array(byTopic(queries), ({ topic, partitions }) =>
        out.string(topic).array(partitions, ({ partition, time }) => out.int32(partition).int64(time)),
      );
      return out.parts();
    },
    decode(body) {
      const input = new WireReader(body);
      input.int32(); // Throttle time.
      const topics = input.array(() => {
        const topic = input.string();
        return input.array(() => {
          const [partition, errorCode] = [input.int32(), input.int16()];
          input.int64(); // The record's time.
          return { topic, partition, errorCode, offset: input.int64() };
        });
      });
      return topics.flat();
    },
  };
}
