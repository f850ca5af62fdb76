import type { DataType, StructType } from "../../data/types";
import type { FixedWindows } from "../../functions/aggregates/window-assignment";
import type { Expression } from "../expression";
import type { Node, Plan } from "../nodes";
import type { Processor } from "./processor";

/**
 * The nodes that remember rows. The optimizer takes each to read all of its inputs, so that no change to a later step
 * alters the columns that are stored. Their builders project what they need first.
 */
export type StatefulNode =
  AggregateNode | JoinNode | DeduplicateNode | TransformWithStateNode | ChangeTableNode | SortNode;

/** Its output is its keys, and then its aggregates. */
export interface AggregateNode extends Node<"aggregate", readonly [Plan]> {
  readonly keys: readonly Expression[];
  readonly window?: GroupWindow;
  readonly aggregates: readonly AggregateCall[];
}

/** Rows are grouped not by the time at `keys[key]` but by the windows around it, which the output has in its place. */
export type GroupWindow = { readonly key: number } & (
  ({ readonly kind: "fixed" } & FixedWindows) | { readonly kind: "session"; readonly gap: Expression }
);

export interface AggregateCall {
  readonly name: string;
  /** None for `count(*)`. */
  readonly args: readonly Expression[];
  readonly distinct: boolean;
  readonly type: DataType;
}

export type JoinType = "inner" | "leftOuter" | "rightOuter" | "fullOuter" | "leftSemi" | "leftAnti";

/** Its output is its left input's and then, unless it is a semi or anti join, its right input's. */
export interface JoinNode extends Node<"join", readonly [Plan, Plan]> {
  readonly how: JoinType;
  /** Rows match if they agree on all of these, and `condition` holds. */
  readonly keys: readonly JoinKey[];
  readonly condition?: Expression;
}

/** Two expressions of one type. */
export interface JoinKey {
  readonly left: Expression;
  readonly right: Expression;
  /** Compared by `<=>`, so that null matches null. */
  readonly nullSafe: boolean;
}

/** Passes on the first row with each key. */
export interface DeduplicateNode extends Node<"deduplicate", readonly [Plan]> {
  /** Indexes of columns. */
  readonly keys: readonly number[];
  readonly withinWatermark: boolean;
}

export interface TransformWithStateNode extends Node<"transformWithState", readonly [Plan]> {
  readonly keys: readonly { readonly name: string; readonly expression: Expression }[];
  readonly processor: Processor;
}

/** The table that Debezium's changes leave. On a stream, its output ends with whether the row was deleted. */
export interface ChangeTableNode extends Node<"changeTable", readonly [Plan]> {
  readonly schema: StructType;
  /** Indexes of columns. */
  readonly keys: readonly number[];
}

export interface SortNode extends Node<"sort", readonly [Plan]> {
  readonly keys: readonly SortKey[];
}

export interface SortKey {
  readonly expression: Expression;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}
