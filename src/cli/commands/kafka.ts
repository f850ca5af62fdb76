import { once } from "node:events";
import type { Command } from "commander";
import { startOwnKafka, type StartKafkaOptions } from "../../testing/start-kafka";
import { wholeNumber } from "../flags";
import { interruption, print, showProgress } from "../terminal";

async function runBroker({ port, kafkaVersion }: StartKafkaOptions & { kafkaVersion?: string }): Promise<void> {
  showProgress("Starting Apache Kafka…");
  const kafka = await startOwnKafka({ port, version: kafkaVersion });
  try {
    const interrupted = once(interruption(), "abort");
    await print([
      `Apache Kafka is listening on ${kafka.brokers}. Ctrl-C stops it and deletes its data. In another terminal:`,
      `export KAFKA_BROKERS=${kafka.brokers}`,
    ]);
    await Promise.race([interrupted, kafka.watch()]);
  } finally {
    await kafka.stop();
  }
}

export function addKafka(program: Command): void {
  program
    .command("kafka")
    .description("run a local Apache Kafka broker, with Docker or with Java and Maven")
    .option("--port <port>", "its port on 127.0.0.1, or 0 for any", wholeNumber(0, 65535), 9092)
    .option("--kafka-version <version>", "a release (default: KAFKA_VERSION, or 4.3.1)")
    .action(runBroker);
}
