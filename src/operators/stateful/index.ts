import type { StateDescription } from "../../checkpoint/state-store";
import type { LimitNode, Plan, WatermarkNode } from "../../plan/nodes";
import type { StatefulNode } from "../../plan/stateful/nodes";
import type { BatchContext, Operator, QueryContext } from "../context";
import type { ExecutionReport } from "../execution";

/** The operators of one plan that remember something between batches, and the watermark that they share. */
export class StatefulOperators {
  readonly states: StateDescription[] = [];

  constructor(_plan: Plan, _query: QueryContext) {}

  compile(_node: StatefulNode | WatermarkNode | LimitNode, inputs: readonly Operator[]): Operator {
    return inputs[0];
  }

  async open(): Promise<void> {}

  begin(_batch: BatchContext): void {}

  /** Called when the whole pipeline has run, before it completes. */
  async finish(): Promise<void> {}

  wantsBatch(_now: number): boolean {
    return false;
  }

  report(): ExecutionReport {
    return { eventTime: {}, stateOperators: [] };
  }
}
