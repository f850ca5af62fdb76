// What passes between a query's main thread and a worker. All but a sink's parcels goes through `v8.serialize`, which
// keeps a Buffer one. Nothing is transferred: once a buffer has been detached, V8 checks every access to a typed array.

import type { RawRecord } from "../../data/chunk";
import type { Finding } from "../../operators/fragment";
import type { OutputMode, Plan } from "../../plan/nodes";
import {
  AnalysisError,
  ConnectionError,
  DataError,
  FreshetError,
  messageOf,
  type RecordOrigin,
} from "../../support/errors";
import type { Logger } from "../../support/logger";
import type { SinkSpec } from "../sink";
import type { Piece } from "../source";
import type { Bundles } from "./bundles";

/** What a worker does for as long as it lives. Its first message has this, serialized. */
export interface Job {
  readonly fragment: Plan;
  readonly outputMode: OutputMode;
  readonly timeZone: string;
  /** Unset when the fragment ends in an aggregate. */
  readonly sink?: SinkSpec;
}

/** A worker's part of one batch. */
export interface Task {
  /** The bundle that was claimed for it. It claims the next ones itself. */
  readonly first: readonly Piece[];
  readonly bundles: Bundles;
  readonly time: number;
  readonly lateUpTo: number;
  readonly divertsRows: boolean;
}

export interface RowCounts {
  readonly inputRows: number;
  readonly outputRows: number;
}

/** What a worker tells the batch that it works for. Each is answered, in order, once it has been dealt with. */
export type Report =
  | Finding
  | { readonly kind: "parcel"; readonly parcel: unknown }
  | { readonly kind: "bad rows"; readonly rows: readonly BadRow[] };

/** A call of `Rejects`. */
export interface BadRow {
  readonly error: PlainError;
  readonly origin: RecordOrigin | undefined;
  /** Set if it is to be a dead letter, and unset if it is only counted as malformed. */
  readonly raw?: RawRecord;
}

export type ToWorker =
  | { readonly kind: "job"; readonly job: Uint8Array }
  | { readonly kind: "task"; readonly task: Task }
  | { readonly kind: "answer"; readonly value: unknown };

export type FromWorker =
  | Report
  | { readonly kind: "ready" }
  | { readonly kind: "log"; readonly level: keyof Logger | "once"; readonly text: string }
  | { readonly kind: "waiting"; readonly reason: string | undefined }
  | { readonly kind: "done"; readonly counts: RowCounts }
  | { readonly kind: "failed"; readonly error: PlainError };

export interface PlainError {
  readonly type: number;
  readonly code: string;
  readonly message: string;
  readonly origin: RecordOrigin;
}

const ERROR_TYPES = [DataError, ConnectionError, AnalysisError, FreshetError];

export function plainError(error: unknown): PlainError {
  const known =
    error instanceof FreshetError ? error : new FreshetError("STREAM_FAILED", `The query failed: ${messageOf(error)}`);
  const { code, message, topic, partition, offset } = known;
  const origin = topic === undefined ? {} : { topic, partition, offset };
  return { type: ERROR_TYPES.findIndex((type) => known instanceof type), code, message, origin };
}

export function errorOf({ type, code, message, origin }: PlainError): FreshetError {
  return new ERROR_TYPES[type](code, message, { origin });
}
