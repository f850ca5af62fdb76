import type { SinkProvider } from "../engine/sink";
import type { SourceProvider } from "../engine/source";
import { AnalysisError } from "../support/errors";
import { didYouMean } from "../support/suggest";
import { consoleSink } from "./console";
import type * as Files from "./file";
import { foreachBatchSink } from "./foreach-batch";
import { kafkaSink } from "./kafka/sink";
import { kafkaSource } from "./kafka/source";
import { memorySink } from "./memory";
import { memorySource } from "./memory-source";
import { rateSource } from "./rate";
import { statestoreSource } from "./statestore";

// eslint-disable-next-line @typescript-eslint/no-require-imports -- a job with no files starts sooner without them
const files = (): typeof Files => require("./file") as typeof Files;

const SOURCES: Readonly<Record<string, () => SourceProvider>> = {
  // One line a format, in alphabetical order.
  avro: () => files().avroSource,
  csv: () => files().csvSource,
  json: () => files().jsonSource,
  kafka: () => kafkaSource,
  memory: () => memorySource,
  parquet: () => files().parquetSource,
  rate: () => rateSource,
  statestore: () => statestoreSource,
  text: () => files().textSource,
  xml: () => files().xmlSource,
};

const SINKS: Readonly<Record<string, () => SinkProvider>> = {
  // One line a format, in alphabetical order.
  avro: () => files().avroSink,
  console: () => consoleSink,
  csv: () => files().csvSink,
  foreachBatch: () => foreachBatchSink,
  json: () => files().jsonSink,
  kafka: () => kafkaSink,
  memory: () => memorySink,
  parquet: () => files().parquetSink,
  text: () => files().textSink,
};

export function sourceProvider(format: string): SourceProvider {
  return find(SOURCES, format, "read");
}

export function sinkProvider(format: string): SinkProvider {
  return find(SINKS, format, "written");
}

function find<T>(table: Readonly<Record<string, () => T>>, format: string, verb: string): T {
  const names = Object.keys(table);
  const name = names.find((each) => each.toLowerCase() === String(format).trim().toLowerCase());
  if (name !== undefined) return table[name]();
  throw new AnalysisError(
    "DATA_SOURCE_NOT_FOUND",
    `No format named "${format}" can be ${verb}. Use one of: ${names.join(", ")}.${didYouMean(String(format), names)}`,
  );
}
