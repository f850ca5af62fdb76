import { openStore } from "../checkpoint/open-store";
import { sinkProvider, sourceProvider } from "../connectors/registry";
import type { Chunk } from "../data/chunk";
import type { QueryDefinition, QueryRuntime } from "../engine/query-definition";
import type { QueryRun, RunObserver } from "../engine/query-run";
import { runBatch, saveBatch } from "../engine/run-batch";
import type { SaveMode, SinkSpec } from "../engine/sink";
import { StreamRun } from "../engine/stream-run";
import type { Plan } from "../plan/nodes";
import type { Settings } from "../support/environment";

/** What runs a session's plans. */
export interface Backend {
  /** The rows of a batch plan. The consumer may stop early. */
  run(plan: Plan): AsyncIterable<Chunk>;
  /** Writes the rows of a batch plan. */
  save(plan: Plan, sink: SinkSpec, mode: SaveMode | undefined): Promise<void>;
  /** Makes a run of a streaming query, not yet started. */
  stream(definition: QueryDefinition, observer: RunObserver): QueryRun;
}

/** Runs plans in this process. */
export function localBackend(settings: Settings): Backend {
  const runtime: QueryRuntime = { settings, sourceProvider, sinkProvider, openStore };
  return {
    run: (plan) => runBatch(plan, runtime),
    save: (plan, sink, mode) => saveBatch(plan, sink, mode, runtime),
    stream: (definition, observer) => new StreamRun(definition, runtime, observer),
  };
}
