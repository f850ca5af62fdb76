import { randomUUID } from "node:crypto";
import type { Chunk } from "../../../data/chunk";
import { Interrupted, type SaveRequest } from "../../../engine/sink";
import { Cluster } from "../../../kafka/cluster";
import { AnalysisError, ConnectionError } from "../../../support/errors";
import { Delivery } from "./delivery";
import { Destinations } from "./destinations";
import { DEFAULT_TIMEOUT_MS, Epoch } from "./epoch";
import type { SinkOptions } from "./sink-options";

/** Writes a batch frame in one transaction: all of it, or none. */
export async function save(options: SinkOptions, chunks: AsyncIterable<Chunk>, request: SaveRequest): Promise<void> {
  const { environment, mode, rejects } = request;
  // As in Spark, "error" is the default mode and appends all the same.
  if (mode === "overwrite" || mode === "ignore") {
    throw new AnalysisError("UNSUPPORTED_SAVE_MODE", `A topic cannot be written in the mode "${mode}". Use "append".`);
  }
  const cluster = new Cluster(options.cluster, environment);
  let epoch: Epoch | undefined;
  try {
    const destinations = new Destinations(cluster, options);
    await destinations.resolve(options.topic === undefined ? [] : [options.topic]);
    const { transactions } = (epoch = await startEpoch(cluster, options));
    const { clock } = environment;
    const delivery = new Delivery(epoch, options, (names) => destinations.resolve(names), { clock, rejects });
    for await (const chunk of chunks) await delivery.write(chunk);
    await delivery.flush();
    await epoch.guard(async () => transactions?.commit(true)).catch(doubt);
    await transactions?.visible();
  } catch (error) {
    await epoch?.abort();
    if (!(error instanceof Interrupted)) throw error;
    const outcome = options.exactlyOnce ? "Nothing was written." : "Only a part may have been written.";
    throw new ConnectionError(error.code, `${outcome} ${error.message}`, { cause: error.cause });
  } finally {
    cluster.close();
  }
}

function startEpoch(cluster: Cluster, options: SinkOptions): Promise<Epoch> {
  if (!options.exactlyOnce) return Epoch.plain(cluster);
  const { transactionalId = `freshet-${randomUUID()}`, transactionTimeoutMs } = options;
  const chosen = transactionTimeoutMs !== undefined;
  return Epoch.transactional(cluster, transactionalId, transactionTimeoutMs ?? DEFAULT_TIMEOUT_MS, chosen);
}

function doubt(error: unknown): never {
  if (!(error instanceof ConnectionError) || error.code !== "KAFKA_UNAVAILABLE") throw error;
  throw new ConnectionError(
    "TRANSACTION_OUTCOME_UNKNOWN",
    `Either all rows were written or none: look in the topic before writing them again. ${error.message}`,
    { cause: error },
  );
}
