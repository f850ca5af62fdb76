import type { Command } from "commander";
import type { Cluster } from "../../kafka/cluster";
import {
  createTopic,
  deleteTopic,
  describeTopic,
  listTopics,
  type TopicDescription,
  type TopicSettings,
} from "../../kafka/topics";
import { codeOf } from "../../support/errors";
import { type ConnectionFlags, kafkaCommand, withCluster } from "../connection";
import { settingsFlag, topicName, wholeNumber } from "../flags";
import { columns, print, report } from "../terminal";

interface Flags extends ConnectionFlags, TopicSettings {
  readonly topic: string;
  readonly ifNotExists?: boolean;
  readonly ifExists?: boolean;
  readonly excludeInternal?: boolean;
  readonly execute?: boolean;
  readonly json?: boolean;
}

async function create(cluster: Cluster, flags: Flags): Promise<void> {
  try {
    await createTopic(cluster, flags.topic, flags);
    await print([`Created topic ${flags.topic}.`]);
  } catch (error) {
    if (!flags.ifNotExists || codeOf(error) !== "KAFKA_TOPIC_EXISTS") throw error;
  }
}

async function topicNames(cluster: Cluster, { excludeInternal }: Partial<Flags>): Promise<string[]> {
  return (await listTopics(cluster)).filter(({ internal }) => !(internal && excludeInternal)).map(({ name }) => name);
}

async function list(cluster: Cluster, flags: Flags): Promise<void> {
  const names = await topicNames(cluster, flags);
  await report(flags, names, names);
}

function partitionTable(topics: readonly TopicDescription[]): string[] {
  return columns([
    ["TOPIC", "PARTITION", "LEADER", "REPLICAS", "ISR", "LOG-START-OFFSET", "LOG-END-OFFSET"],
    ...topics.flatMap(({ name, partitions }) =>
      partitions.map(({ partition, leader, replicas, inSync, earliest, latest }) => {
        return [name, partition, leader, replicas.join(), inSync.join(), earliest, latest];
      }),
    ),
  ]);
}

async function describe(cluster: Cluster, flags: Partial<Flags>): Promise<void> {
  const names = flags.topic === undefined ? await topicNames(cluster, flags) : [flags.topic];
  const topics = await Promise.all(names.map((name) => describeTopic(cluster, name)));
  await report(flags, topics, partitionTable(topics));
}

async function remove(cluster: Cluster, { topic, execute, ifExists }: Flags): Promise<void> {
  try {
    if (execute) {
      await deleteTopic(cluster, topic);
      return await print([`Deleted topic ${topic}.`]);
    }
    const table = partitionTable([await describeTopic(cluster, topic)]);
    await print([...table, `Nothing has been changed. Add --execute to delete ${topic} and all its records.`]);
  } catch (error) {
    if (!ifExists || codeOf(error) !== "KAFKA_TOPIC_NOT_FOUND") throw error;
  }
}

export function addTopics(program: Command): void {
  const topics = program.command("topics").description("create, list, describe and delete topics");
  const add = (name: string, description: string, work: (cluster: Cluster, flags: Flags) => Promise<void>): Command =>
    kafkaCommand(topics, name, description).action((flags: Flags) =>
      withCluster(flags, (cluster) => work(cluster, flags)),
    );

  add("create", "create a topic", create)
    .requiredOption("--topic <name>", "the topic", topicName)
    .option("--partitions <count>", "how many (default: the broker's)", wholeNumber(1, 2 ** 31 - 1))
    .option("--replication-factor <count>", "copies of each (default: the broker's)", wholeNumber(1, 2 ** 15 - 1))
    .addOption(settingsFlag("--config", "a setting of the topic"))
    .option("--if-not-exists", "do nothing if it exists");
  add("list", "list the topics", list)
    .option("--exclude-internal", "leave out Kafka's own")
    .option("--json", "print JSON");
  add("describe", "show partitions, replicas and offsets", describe)
    .option("--topic <name>", "the topic (default: all)", topicName)
    .option("--exclude-internal", "leave out Kafka's own")
    .option("--json", "print JSON");
  add("delete", "delete a topic and its records", remove)
    .requiredOption("--topic <name>", "the topic", topicName)
    .option("--if-exists", "do nothing if it is missing")
    .option("--execute", "do it; without this, only the plan is printed");
}
