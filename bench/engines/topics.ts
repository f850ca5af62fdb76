import { randomUUID } from "node:crypto";
import { defaultFreshet } from "../../src/api/freshet";
import { actionEnvironment } from "../../src/engine/run-batch";
import { Cluster } from "../../src/kafka/cluster";
import { parseAddresses } from "../../src/kafka/config";
import { LATEST, offsetsAt } from "../../src/kafka/offsets";
import { createTopic, deleteTopic, listTopics } from "../../src/kafka/topics";
import { records } from "./events";
import type { Scenario } from "./scenarios";

const PARTITIONS = [0, 1, 2, 3];

/** The benchmark's topics on one broker. */
export class Topics {
  private readonly cluster: Cluster;

  constructor(readonly brokers: string) {
    const environment = actionEnvironment(defaultFreshet.session.settings, new AbortController().signal);
    this.cluster = new Cluster({ brokers: parseAddresses(brokers)! }, environment);
  }

  /** A topic of these events. One that an earlier run filled is used again. */
  async input({ format, compression = "none" }: Scenario, count: number): Promise<string> {
    const topic = `bench-${format}-${compression}-${count}`;
    if ((await listTopics(this.cluster)).some(({ name }) => name === topic)) {
      if ((await this.size(topic)) === count) return topic;
      await this.delete(topic);
    }
    console.error(`Writing ${count.toLocaleString("en")} events to ${topic}…`);
    await createTopic(this.cluster, topic, { partitions: PARTITIONS.length, config: { "retention.ms": "-1" } });
    await records(format, count)
      .write.format("kafka")
      .options({ "kafka.bootstrap.servers": this.brokers, topic, delivery: "at-least-once" })
      .options({ "kafka.compression.type": compression, "kafka.batch.size": 262_144 })
      .save();
    return topic;
  }

  async empty(): Promise<string> {
    const topic = `bench-${randomUUID().slice(0, 8)}`;
    await createTopic(this.cluster, topic, { partitions: PARTITIONS.length });
    return topic;
  }

  /** In offsets, of which transaction markers take a few. */
  async size(topic: string, isolation: "read_committed" | "read_uncommitted" = "read_uncommitted"): Promise<number> {
    const partitions = PARTITIONS.map((partition) => ({ topic, partition }));
    const ends = await this.cluster.retry(() => offsetsAt(this.cluster, partitions, LATEST, isolation));
    return ends.reduce((sum, end) => sum + end, 0);
  }

  /** With the topics that Kafka Streams has named after it. */
  async delete(topic: string): Promise<void> {
    for (const { name } of await listTopics(this.cluster)) {
      if (name === topic || name.startsWith(`${topic}-`)) await deleteTopic(this.cluster, name);
    }
  }

  close(): void {
    this.cluster.close();
  }
}
