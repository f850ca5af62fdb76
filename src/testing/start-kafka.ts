import { codeOf, FreshetError, messageOf } from "../support/errors";
import { startContainer } from "./container";
import { startLocalCluster } from "./local/local-cluster";
import { kafkaVersion } from "./local/settings";

export interface StartKafkaOptions {
  /** A release of Apache Kafka, such as `"3.9.1"`. The default is `KAFKA_VERSION`, or else 4.3.1. */
  readonly version?: string;
  /** The default is any free port. */
  readonly port?: number;
}

export interface StartedKafka {
  /** The value for `kafka.bootstrap.servers`. */
  readonly brokers: string;
  /** Ends the broker and deletes its data. A cluster named by `KAFKA_BROKERS` is left alone. */
  stop(): Promise<void>;
}

/** @internal */
export interface OwnKafka extends StartedKafka {
  /** Rejects when the broker ends. Until then it keeps this process alive. */
  watch(): Promise<never>;
}

/** @internal Starts a broker whatever `KAFKA_BROKERS` says. */
export async function startOwnKafka(options: StartKafkaOptions): Promise<OwnKafka> {
  const version = kafkaVersion(options.version);
  const { port = 0 } = options;
  const ways = {
    "In a container": () => startContainer(version, port),
    "On a JVM": () => startLocalCluster({ version, port }),
  };
  const obstacles: string[] = [];
  for (const [way, start] of Object.entries(ways)) {
    try {
      const { brokers, stop, ended } = await start();
      let stopped: Promise<void> | undefined;
      const watch = async (): Promise<never> => {
        throw new FreshetError("PROCESS_FAILED", `The broker has ended. Its last output:\n${await ended()}`);
      };
      return { brokers, watch, stop: () => (stopped ??= stop()) };
    } catch (error) {
      if (codeOf(error) === "PORT_UNAVAILABLE") throw error;
      obstacles.push(`${way}: ${messageOf(error)}`);
    }
  }
  throw new FreshetError(
    "KAFKA_UNAVAILABLE",
    `Cannot start Apache Kafka ${version}. Mend one of these, or set KAFKA_BROKERS to a cluster that runs.\n${obstacles.join("\n")}`,
  );
}

/**
 * Gives a real Apache Kafka: the one that `KAFKA_BROKERS` names; else a container, where Docker runs and testcontainers
 * is installed; else a child process, which needs Java 17 and Maven. One that it starts never outlives this process.
 *
 * @example
 * const kafka = await startKafka();
 * await runJob(kafka.brokers);
 * await kafka.stop();
 */
export async function startKafka(options: StartKafkaOptions = {}): Promise<StartedKafka> {
  const brokers = process.env.KAFKA_BROKERS?.trim();
  if (brokers) return { brokers, stop: async () => {} };
  const own = await startOwnKafka(options);
  return { brokers: own.brokers, stop: own.stop };
}
