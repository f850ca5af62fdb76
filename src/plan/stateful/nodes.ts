import type { Expression } from "../expression";
import type { Node, Plan } from "../nodes";

/**
 * The nodes that remember rows. The optimizer takes each to read all of its inputs and moves nothing across one,
 * so that no change to a later step alters what is stored. Their builders project what they need first.
 */
export type StatefulNode = SortNode;

export interface SortNode extends Node<"sort", readonly [Plan]> {
  readonly keys: readonly {
    readonly expression: Expression;
    readonly descending: boolean;
    readonly nullsFirst: boolean;
  }[];
}
