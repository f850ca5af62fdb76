import { availableParallelism } from "node:os";
import { serialize } from "node:v8";
import { fragmentOf } from "../../operators/fragment";
import { streamingSourcesOf } from "../../plan/nodes";
import { systemClock } from "../../support/clock";
import type { Environment } from "../../support/environment";
import { FreshetError, messageOf } from "../../support/errors";
import type { QueryDefinition, QueryRuntime } from "../query-definition";
import type { Division, Piece } from "../source";
import type { Job } from "./messages";
import { type Host, SharedBatch } from "./shared-batch";
import { crashed, Thread } from "./thread";

/** Unless the user chooses: no more threads than this, since each has a heap, and each with this many offsets. */
const MOST_THREADS = 4;
const LEAST_SHARE = 50_000;
/** Workers that have had nothing to do for this long give their memory back. */
const IDLE_MS = 60_000;

const DISMISSED = new FreshetError("QUERY_STOPPED", "The worker thread is no longer needed.");

/** A query's worker threads. They are started by the first batch that is worth sharing. */
export class Crew {
  private threads: Thread[] = [];
  private canStart: boolean;
  private idleTimer: NodeJS.Timeout | undefined;

  private constructor(
    private readonly job: Job,
    private readonly runtime: QueryRuntime,
  ) {
    // A worker cannot follow a clock that a test drives.
    this.canStart = runtime.settings.clock === systemClock && isPlainData(job);
  }

  /** `undefined` if the query's plan, source or sink cannot be divided. The number of threads has no say in that. */
  static of({ plan, sink, outputMode }: QueryDefinition, runtime: QueryRuntime): Crew | undefined {
    const fragment = fragmentOf(plan);
    if (fragment === undefined) return undefined;
    const [source] = streamingSourcesOf(fragment);
    const writes = fragment.kind !== "aggregate";
    if (source === undefined || runtime.sourceProvider(source.format).pieceReader === undefined) return undefined;
    if (writes && runtime.sinkProvider(sink.format).encoder === undefined) return undefined;
    const { timeZone } = runtime.settings;
    return new Crew({ fragment, outputMode, timeZone, sink: writes ? sink : undefined }, runtime);
  }

  async share(division: Division, host: Host): Promise<SharedBatch> {
    const wanted = this.threadsFor(division.pieces) - 1;
    const threads = wanted > 0 ? await this.muster(wanted, host.batch.environment) : [];
    return new SharedBatch(division.reader, deal(division.pieces, threads.length + 1), threads, host);
  }

  async close(): Promise<void> {
    clearTimeout(this.idleTimer);
    for (const thread of this.threads.splice(0)) thread.end(DISMISSED);
  }

  private dismiss(): void {
    if (this.threads.some(({ isBusy }) => isBusy)) this.idleTimer?.refresh();
    else for (const thread of this.threads.splice(0)) thread.end(DISMISSED);
  }

  private threadsFor(pieces: readonly Piece[]): number {
    const worthwhile = Math.min(availableParallelism(), MOST_THREADS, Math.floor(sizeOf(pieces) / LEAST_SHARE));
    return Math.min(this.runtime.settings.threads ?? worthwhile, pieces.length);
  }

  /** Threads that the user asked for are waited for. Otherwise the batch goes ahead with those that are ready. */
  private async muster(count: number, environment: Environment): Promise<Thread[]> {
    const { startWorker, settings } = this.runtime;
    const stillborn = this.threads.find(({ failure, hasStarted }) => failure !== undefined && !hasStarted);
    if (stillborn !== undefined) this.giveUp(stillborn.failure?.error);
    this.threads = this.threads.filter(({ failure }) => failure === undefined);
    try {
      while (this.canStart && startWorker !== undefined && this.threads.length < count) {
        this.threads.push(new Thread(startWorker(), this.job, environment));
      }
    } catch (error) {
      this.giveUp(crashed(messageOf(error)));
    }
    (this.idleTimer ??= setTimeout(() => this.dismiss(), IDLE_MS).unref()).refresh();
    if (settings.threads !== undefined) await Promise.all(this.threads.map((thread) => thread.start()));
    return this.threads.filter(({ failure, hasStarted }) => failure === undefined && hasStarted).slice(0, count);
  }

  /** As when a bundler has left the worker's file behind. */
  private giveUp(error: unknown): void {
    this.canStart = false;
    this.runtime.settings.warn(`The query goes on without starting more threads. ${messageOf(error)}`);
  }
}

/** Shares of about one size, the smallest first. None is empty, given as many pieces as shares. */
export function deal(pieces: readonly Piece[], count: number): Piece[][] {
  const shares = Array.from({ length: count }, () => ({ pieces: [] as Piece[], size: 0 }));
  for (const piece of pieces.toSorted((a, b) => sizeOf([b]) - sizeOf([a]))) {
    const least = shares.reduce((a, b) => (b.size < a.size ? b : a));
    least.pieces.push(piece);
    least.size += sizeOf([piece]);
  }
  return shares.sort((a, b) => a.size - b.size).map((share) => share.pieces);
}

function sizeOf(pieces: readonly Piece[]): number {
  return pieces.reduce((sum, { from, to }) => sum + (to - from), 0);
}

/** Not so with a callback in it, such as one that gives a token. */
function isPlainData(value: unknown): boolean {
  try {
    serialize(value);
    return true;
  } catch {
    return false;
  }
}
