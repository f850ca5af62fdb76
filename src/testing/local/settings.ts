import { AnalysisError } from "../../support/errors";

const DEFAULT_VERSION = "4.3.1";

export type Properties = Readonly<Record<string, string | number | boolean>>;

export function kafkaVersion(given: string | undefined): string {
  const version = given ?? (process.env.KAFKA_VERSION || DEFAULT_VERSION);
  if (/^\d+\.\d+\.\d+$/.test(version)) return version;
  throw new AnalysisError(
    "INVALID_OPTION",
    `The Kafka version cannot be "${version}". Give a whole release number, such as ${DEFAULT_VERSION} or 3.9.1.`,
  );
}

/** What suits a small cluster for tests, in a container or out of one. */
export function commonProperties(size: number): Properties {
  const replicas = Math.min(size, 3);
  const inSync = Math.min(size, 2);
  return {
    "process.roles": "broker,controller",
    "controller.listener.names": "CONTROLLER",
    "default.replication.factor": replicas,
    "min.insync.replicas": inSync,
    "offsets.topic.replication.factor": replicas,
    "offsets.topic.num.partitions": 1,
    "transaction.state.log.replication.factor": replicas,
    "transaction.state.log.min.isr": inSync,
    "transaction.state.log.num.partitions": 1,
    "transaction.abort.timed.out.transaction.cleanup.interval.ms": 1000,
    "group.initial.rebalance.delay.ms": 0,
    // Test records often carry old timestamps, and would be deleted in the middle of a test.
    "log.retention.ms": -1,
    "log.cleaner.dedupe.buffer.size": 8 * 1024 * 1024,
    // A killed broker can rejoin only once its session has run out.
    "broker.heartbeat.interval.ms": 250,
    "broker.session.timeout.ms": 4000,
  };
}

/** The text of a Java properties file. */
export function propertiesText(properties: Properties): string {
  const escape = (text: string): string =>
    text.replace(/[^ -[\]-~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return Object.entries(properties)
    .map(([name, value]) => `${name}=${escape(String(value))}\n`)
    .join("");
}
