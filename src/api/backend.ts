import { sourceProvider } from "../connectors/registry";
import type { Chunk } from "../data/chunk";
import { runBatch } from "../engine/run-batch";
import type { Plan } from "../plan/nodes";
import type { Settings } from "../support/environment";

/** What runs a session's plans. */
export interface Backend {
  /** The rows of a batch plan. The consumer may stop early. */
  run(plan: Plan): AsyncIterable<Chunk>;
}

/** Runs plans in this process. */
export function localBackend(settings: Settings): Backend {
  return {
    run: (plan) => runBatch(plan, { settings, sourceProvider }),
  };
}
