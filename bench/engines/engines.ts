import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { createHash } from "node:crypto";
import { delimiter, dirname, join } from "node:path";
import { installSpark } from "../../integration/spark/cluster";
import { cachedFolder } from "../../src/testing/jvm/cache";
import { mavenJars } from "../../src/testing/jvm/maven";

export interface Engine {
  readonly title: string;
  readonly delivery: "exactly once" | "at least once";
  /** Too slow to wait for: it is measured over this many seconds from its first output. */
  readonly patience?: number;
  /** Its output is the input's bytes, not the query's rows. */
  readonly copies?: boolean;
  /** Installs what it needs, and gives its command. The job's settings come in `BENCH_…` variables. */
  readonly command: () => Promise<string[]>;
}

const JOBS = join(__dirname, "..", "jobs");
const JVM = ["java", "-Xmx4g", "-XX:+UseParallelGC"];

const freshet = (title: string, variant: string): Engine => ({
  title,
  delivery: "exactly once",
  copies: variant === "copy",
  command: async () => [process.execPath, join(JOBS, "freshet.cjs"), variant],
});

async function javaJob(name: string, coordinates: string[], flags: string[] = []): Promise<string[]> {
  const jars = (await mavenJars(name, coordinates)).join(delimiter);
  const source = join(JOBS, `${name}.java`);
  const digest = createHash("sha256").update(readFileSync(source)).digest("hex").slice(0, 8);
  const classes = await cachedFolder(`${name}-classes-${digest}`, async (folder) => {
    execFileSync("javac", ["-nowarn", "-d", folder, "-cp", jars, source], { stdio: "inherit" });
  });
  return [...JVM, ...flags, "-cp", classes + delimiter + jars, name];
}

const FLINK_PARTS = [
  "clients",
  "streaming-java",
  "connector-base",
  "json",
  "table-api-java",
  "table-runtime",
  "table-planner-loader",
];

export const ENGINES: Readonly<Record<string, Engine>> = {
  freshet: freshet("Freshet", "default"),
  "freshet-1": freshet("Freshet, one thread", "one-thread"),
  "freshet-map": freshet("Freshet, JavaScript map", "map"),
  copy: freshet("Copy with no parsing", "copy"),
  flink: {
    title: "Flink SQL",
    delivery: "exactly once",
    command: () =>
      javaJob(
        "FlinkBench",
        [
          ...FLINK_PARTS.map((part) => `org.apache.flink:flink-${part}:2.2.1`),
          "org.apache.flink:flink-connector-kafka:5.0.0-2.2",
        ],
        ["util", "lang"].map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`),
      ),
  },
  streams: {
    title: "Kafka Streams",
    delivery: "exactly once",
    // Connect's runtime brings a Jackson, and the Blackbird module for it, that suit this release.
    command: () =>
      javaJob("StreamsBench", ["org.apache.kafka:kafka-streams:4.3.1", "org.apache.kafka:connect-runtime:4.3.1"]),
  },
  spark: {
    title: "Spark",
    delivery: "at least once",
    patience: 30,
    command: async () => {
      const { home, jars } = await installSpark();
      return [
        "env",
        `PYTHONPATH=${dirname(home)}`,
        `SPARK_HOME=${home}`,
        "SPARK_LOCAL_IP=127.0.0.1",
        "python3",
        join(JOBS, "spark.py"),
        jars.join(),
      ];
    },
  },
  kafkajs: {
    title: "kafkajs by hand",
    delivery: "at least once",
    patience: 10,
    command: async () => [process.execPath, join(JOBS, "kafkajs.cjs")],
  },
};
