import type { StateDescription } from "../checkpoint/state-store";
import type { BatchContext } from "./context";
import type { Finding } from "./fragment";
import type { Pipeline } from "./pipeline";

/**
 * A compiled plan. All that it remembers between batches, watermarks included, is in its state stores, so it commits
 * with the batch. After a batch fails or is abandoned, it is thrown away and the plan is compiled again.
 */
export interface Execution {
  readonly states: readonly StateDescription[];
  /** Loads what `wantsBatch` and `report` need. Called once, after recovery and before the first batch. */
  open(): Promise<void>;
  /** When the pipeline completes, every change to state has been written to the stores. */
  run(batch: BatchContext): Pipeline;
  /** In milliseconds: the batch under way finds rows late by the previous watermark, and the next by the current. */
  readonly watermarks: { readonly previous: number; readonly current: number };
  /** Takes what another thread has found in its part of the batch under way. The source must not have ended. */
  absorb(finding: Finding, batch: BatchContext): Promise<void>;
  /** Whether a batch with no input would do something: close windows, evict state or fire timers. */
  wantsBatch(now: number): boolean;
  /** About the last batch. */
  report(): ExecutionReport;
}

export interface ExecutionReport {
  /** ISO 8601 instants. */
  readonly eventTime: {
    readonly watermark?: string;
    readonly min?: string;
    readonly max?: string;
    readonly avg?: string;
  };
  readonly stateOperators: readonly StateOperatorProgress[];
}

/** One stateful operator's part of a progress report. */
export interface StateOperatorProgress {
  readonly operatorName: string;
  readonly numRowsTotal: number;
  readonly numRowsUpdated: number;
  readonly numRowsRemoved: number;
  readonly numRowsDroppedByWatermark: number;
  readonly allUpdatesTimeMs: number;
  readonly allRemovalsTimeMs: number;
  readonly commitTimeMs: number;
  readonly memoryUsedBytes: number;
  readonly numShufflePartitions: number;
  readonly numStateStoreInstances: number;
  readonly customMetrics: Readonly<Record<string, number>>;
}
