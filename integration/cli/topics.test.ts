import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { brokers, run, stock, temporaryFolder, uniqueName } from "../support";
import { BIN, failure, freshet, output, words } from "./freshet";

test("a topic is created, listed, described, and deleted only with --execute", async () => {
  const topic = uniqueName("cli");
  // As a tutorial for kafka-topics.sh has it.
  expect(
    await output`topics --bootstrap-server ${brokers} --create --topic ${topic} --partitions 2 --replication-factor 1
      --config retention.ms=60000`,
  ).toBe(`Created topic ${topic}.\n`);
  expect(await freshet`topics create --topic ${topic}`).toEqual(failure(1, "KAFKA_TOPIC_EXISTS"));
  expect(await output`topics create --topic ${topic} --if-not-exists`).toBe("");

  await stock.produce(topic, [{ value: "a", partition: 1 }]);
  expect(JSON.parse(await output`topics describe --topic ${topic} --json`)).toMatchObject([
    { name: topic, partitions: [{ latest: 0 }, { partition: 1, earliest: 0, latest: 1 }] },
  ]);
  expect(await output`topics delete --topic ${topic}`).toContain("Add --execute");
  expect((await output`topics list`).split("\n")).toContain(topic);
  expect(await freshet`topics describe --topic ${`${topic}x`}`).toEqual(failure(1, `Did you mean "${topic}"?`));
  await output`topics delete --topic ${topic} --execute`;
  expect(JSON.parse(await output`topics list --json`)).not.toContain(topic);
});

test("a mistake in the command exits with 2", async () => {
  expect(await freshet`topic list`).toEqual(failure(2, "Did you mean topics?"));
  expect(await freshet`topics create --topic t --partitions 0`).toEqual(failure(2, "whole number from 1"));
  const unnamed = await run(BIN, { args: words`topics list`, env: { KAFKA_BROKERS: undefined } });
  expect(unnamed).toEqual(failure(2, "Add --bootstrap-server, or set KAFKA_BROKERS"));
  expect(await output`topics create --help`).toContain("--command-config");
});

test("security comes from a properties file, whose secrets are never shown", async () => {
  const file = join(temporaryFolder(), "client.properties");
  const text = `\ufeffsecurity.protocol=SASL_PLAINTEXT\r\nsasl.mechanism=PLAIN\r\nsasl.jaas.config=\\\r
    org.apache.kafka.common.security.plain.PlainLoginModule required username="ana" password="hunter2";\r\n`;
  writeFileSync(file, text, "utf16le");
  const outcome = await freshet`topics list --consumer.config ${file}`;
  expect(outcome).toEqual(failure(1, "SASL"));
  expect(outcome.stderr).not.toContain("hunter2");
  const overridden = await freshet`topics list --command-config ${file} --command-property security.protocol=PLAINTEXT`;
  expect(overridden).toEqual(failure(0, "is ignored"));
});
