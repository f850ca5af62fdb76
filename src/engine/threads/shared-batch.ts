import { setImmediate } from "node:timers/promises";
import type { Chunk, InputRecords, Usage } from "../../data/chunk";
import type { BatchContext } from "../../operators/context";
import type { Execution } from "../../operators/execution";
import { FreshetError } from "../../support/errors";
import type { SinkBatch } from "../sink";
import type { Piece, PieceReader } from "../source";
import { type BadRow, errorOf, type Report } from "./messages";
import type { Thread } from "./thread";

/** Where the workers' results go. */
export interface Host {
  readonly batch: BatchContext;
  readonly execution: Execution;
  readonly output: SinkBatch;
  /** Stores dead letters, if many are held. */
  readonly relieve: () => Promise<void> | undefined;
}

const GIVEN_UP = new FreshetError("QUERY_STOPPED", "The batch was given up.");

/**
 * One batch, read by any number of threads. To the main thread's pipeline it is a source that gives some of the lanes, and
 * does not end until the workers have handed in all the others. So the commit need know nothing of threads.
 */
export class SharedBatch {
  /** Those of the workers alone. */
  inputRows = 0;
  outputRows = 0;
  private failure: { readonly error: unknown } | undefined;

  /** @param shares This thread's, and then one for each of `threads`. */
  constructor(
    private readonly reader: PieceReader,
    private readonly shares: readonly (readonly Piece[])[],
    private readonly threads: readonly Thread[],
    private readonly host: Host,
  ) {}

  async *read(usage: Usage): AsyncGenerator<Chunk, void> {
    const { signal } = this.host.batch.environment;
    const abandon = (): void => this.fail(signal.reason);
    signal.throwIfAborted();
    signal.addEventListener("abort", abandon);
    const others = Promise.all(this.threads.map((thread, index) => this.assign(thread, this.shares[index + 1])));
    try {
      for await (const chunk of this.reader.lend(this.shares[0], usage)) {
        if (this.failure !== undefined) break;
        yield chunk;
        // The workers are heard only between turns of the event loop.
        await setImmediate();
      }
      await others;
      if (this.failure !== undefined) throw this.failure.error;
    } finally {
      signal.removeEventListener("abort", abandon);
      this.fail(GIVEN_UP);
      await others;
    }
  }

  private async assign(thread: Thread, pieces: readonly Piece[]): Promise<void> {
    const { batch, execution } = this.host;
    const { batchId, time, rejects } = batch;
    const task = { pieces, batchId, time, lateUpTo: execution.lateUpTo(), divertsRows: rejects.divertsRows };
    try {
      const { inputRows, outputRows } = await thread.run(task, (report) => this.take(report));
      this.inputRows += inputRows;
      this.outputRows += outputRows;
    } catch (error) {
      this.fail(error);
    }
  }

  private async take(report: Report): Promise<unknown> {
    const { batch, execution, output, relieve } = this.host;
    if (report.kind === "parcel") return output.relay?.(report.parcel);
    if (report.kind !== "bad rows") return execution.absorb(report, batch);
    for (const row of report.rows) {
      if (row.raw === undefined) batch.rejects.countMalformed(chunkOf(row), 0, errorOf(row.error));
      else batch.rejects.divert(chunkOf(row), 0, errorOf(row.error));
    }
    return relieve();
  }

  /** Stops the workers that are still at it. */
  private fail(error: unknown): void {
    this.failure ??= { error };
    for (const thread of this.threads) if (thread.isBusy) thread.end(error);
  }
}

/** A row with no columns, which stands for its record. */
function chunkOf({ origin, raw }: BadRow): Chunk {
  const input = { lane: "", origin: () => origin, raw: () => raw } as InputRecords;
  return { length: 1, columns: [], lineage: { input, indexes: null } };
}
