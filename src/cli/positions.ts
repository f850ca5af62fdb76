import type { Cluster } from "../kafka/cluster";
import { LATEST, offsetsAt } from "../kafka/offsets";
import type { PartitionOffset, TopicPartition } from "../kafka/partitions";
import { findTopics, missingTopic, partitionsOf } from "../kafka/topics";
import { misuse } from "./flags";
import { columns } from "./terminal";

export interface Lag extends PartitionOffset {
  /** Both are unset for a partition that is gone. */
  readonly endOffset?: number;
  readonly lag?: number;
}

export function inOrder<T extends TopicPartition>(partitions: readonly T[]): T[] {
  return partitions.toSorted((a, b) => (a.topic === b.topic ? a.partition - b.partition : a.topic < b.topic ? -1 : 1));
}

/** The partitions of a topic that must exist: all of them, or those numbered. */
export async function requirePartitions(
  cluster: Cluster,
  topic: string,
  numbers?: readonly number[],
): Promise<TopicPartition[]> {
  const [found] = await findTopics(cluster, [topic]);
  if (found === undefined) throw await missingTopic(cluster, topic, 'See "freshet topics list".');
  const { length } = found.partitions;
  const absent = numbers?.find((partition) => partition >= length);
  if (absent !== undefined) throw misuse(`The topic "${topic}" has no partition ${absent}. Its last is ${length - 1}.`);
  return partitionsOf(found).filter(({ partition }) => numbers?.includes(partition) ?? true);
}

/** How far each position is behind the end of its log. */
export function measureLag(cluster: Cluster, positions: readonly PartitionOffset[]): Promise<Lag[]> {
  return cluster.retry(async () => {
    const topics = await cluster.topicsOf(positions);
    const live = positions.filter(({ topic, partition }) => topics.get(topic)?.partitions[partition] !== undefined);
    const ends = await offsetsAt(cluster, live, LATEST, "read_uncommitted");
    const endOf = new Map(live.map((position, at) => [position, ends[at]]));
    return inOrder(positions).map((position) => {
      const [{ topic, partition, offset }, endOffset] = [position, endOf.get(position)];
      return { topic, partition, offset, endOffset, lag: endOffset === undefined ? undefined : endOffset - offset };
    });
  });
}

export function lagTable(lags: readonly Lag[]): string[] {
  return columns([
    ["TOPIC", "PARTITION", "CURRENT-OFFSET", "LOG-END-OFFSET", "LAG"],
    ...lags.map(({ topic, partition, offset, endOffset, lag }) => [topic, partition, offset, endOffset, lag]),
  ]);
}
