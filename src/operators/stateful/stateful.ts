import type { Chunk } from "../../data/chunk";
import { ENCODING_VERSION } from "../../data/encoding/primitives";
import { type Field, quoteName, sqlType } from "../../data/types";
import { type Expression, newAttribute } from "../../plan/expression";
import type { Plan } from "../../plan/nodes";
import type { BatchContext, Operator, QueryContext } from "../context";
import { projectOperator } from "../project";
import type { Layout } from "./layout";
import type { OperatorState } from "./store/operator-state";

/** An operator that remembers. All that it remembers between runs is in its state. */
export interface Stateful {
  /** As Spark's progress reports have it. */
  readonly name: string;
  /** What gives the stored bytes their meaning. A restart is refused if any of it differs. */
  readonly facts: Readonly<Record<string, string>>;
  readonly layout?: Layout;
  /** Whether it wants a batch, even one with no input, when the watermark has moved. */
  readonly followsWatermark: boolean;
  /** When, by the clock, it next has something to do. */
  readonly wakesAt?: number;
  open?(): Promise<void>;
  run(run: Run): AsyncIterable<Chunk>;
}

export interface Parts {
  readonly query: QueryContext;
  readonly inputs: readonly Operator[];
  readonly state: OperatorState;
}

/** One batch, as one operator sees it. The watermarks are in milliseconds, and `-Infinity` until there is one. */
export interface Run {
  readonly batch: BatchContext;
  /** A row at or before this is late. It is the batch before's `watermark`, so that no operator's output is late for the next. */
  readonly lateUpTo: number;
  /** State at or before this is evicted. */
  readonly watermark: number;
  readonly divertsLateRows: boolean;
}

/** What an operator must know to take rows in. */
export type Intake = Omit<Run, "watermark">;

export const ENCODING_FACT = { encoding: String(ENCODING_VERSION) } as const;

/** Columns as DDL. */
export function ddlOf(fields: readonly Pick<Field, "name" | "type">[]): string {
  return fields.map(({ name, type }) => `${quoteName(name)} ${sqlType(type)}`).join(", ");
}

/** An operator whose columns are these expressions of `plan`, which `input` computes. */
export function evaluated(
  plan: Plan,
  input: Operator,
  expressions: readonly Expression[],
  query: QueryContext,
): Operator {
  const output = expressions.map(({ type, nullable }) => newAttribute({ name: "", type, nullable }));
  return projectOperator(
    { kind: "project", inputs: [plan], output, streaming: plan.streaming, expressions },
    input,
    query,
  );
}
