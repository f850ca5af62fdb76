import type { Cluster } from "../kafka/cluster";
import { EARLIEST, LATEST, offsetsAt } from "../kafka/offsets";
import type { Isolation } from "../kafka/protocol/fetch";
import type { Loss, PartitionRange } from "../kafka/read/fetcher";
import { findTopics, missingTopic, partitionsOf } from "../kafka/topics";
import type { PartitionOffsets } from "./kafka";

/** Where an earlier read of a topic ended. */
export interface Position {
  readonly value: PartitionOffsets;
  readonly topicId?: string;
}

export interface WindowOptions {
  readonly isolation: Isolation;
  readonly onLoss: (loss: Loss) => void;
}

/**
 * What a topic holds now past `since`, with a range for every partition. One that `since` does not know starts where
 * its log does. Offsets that retention has taken are left in, for the read to report.
 */
export async function windowOf(
  cluster: Cluster,
  topic: string,
  since: Position | undefined,
  { isolation, onLoss }: WindowOptions,
): Promise<PartitionRange[]> {
  const { info, starts, ends, logEnds } = await cluster.retry(async () => {
    const [found] = await findTopics(cluster, [topic]);
    if (found === undefined) throw await missingTopic(cluster, topic, "Create it, or read another.");
    const at = (time: number, level: Isolation): Promise<number[]> =>
      offsetsAt(cluster, partitionsOf(found), time, level);
    return {
      info: found,
      starts: await at(EARLIEST, isolation),
      ends: await at(LATEST, isolation),
      logEnds: await at(LATEST, "read_uncommitted"),
    };
  });
  const earlier = Object.entries(since?.value ?? {}).map(([key, offset]) => ({ partition: Number(key), offset }));
  const overrun = earlier.filter(({ partition, offset }) => offset > (logEnds[partition] ?? -1));
  // With no ids to compare, a log that has shrunk is most likely a new one.
  const replaced = since?.topicId && info.id ? since.topicId !== info.id : overrun.length > 0;
  for (const { partition, offset } of replaced ? earlier : overrun) {
    const from = replaced ? offset : (logEnds[partition] ?? 0);
    onLoss({ topic, partition, from, to: offset, cause: replaced ? "recreated" : "truncated" });
  }
  return info.partitions.map(({ partition }) => {
    const from = Math.min((replaced ? undefined : since?.value[partition]) ?? starts[partition], logEnds[partition]);
    return { topic, topicId: info.id, partition, from, to: Math.max(from, ends[partition]) };
  });
}
