import { type StartedKafka, startKafka } from "../../src/testing/start-kafka";

declare global {
  var integrationKafka: StartedKafka | undefined;
}

/** Starts one broker for the whole run. Tests and their child processes find it in `KAFKA_BROKERS`. */
export default async function setUp(): Promise<void> {
  globalThis.integrationKafka = await startKafka();
  process.env.KAFKA_BROKERS = globalThis.integrationKafka.brokers;
}
