import { MemoryStateStore } from "../../checkpoint/memory-state-store";
import type { StateDescription } from "../../checkpoint/state-store";
import type { LimitNode, WatermarkNode } from "../../plan/nodes";
import { hasStreamingAggregate } from "../../plan/stateful/check";
import { divertsLateRows, inputLagOf, joinsStreams } from "../../plan/stateful/event-time";
import type { SortNode, StatefulNode } from "../../plan/stateful/nodes";
import type { BatchContext, Operator, QueryContext } from "../context";
import type { ExecutionReport } from "../execution";
import type { Finding } from "../fragment";
import { push } from "../pipeline";
import { Aggregate } from "./aggregate/aggregate";
import { Sessions } from "./aggregate/sessions";
import { ChangeTable } from "./change-table/change-table";
import { Deduplicate } from "./deduplicate";
import { StreamJoin } from "./join/stream-join";
import { TableJoin } from "./join/table-join";
import { resultLimit, StreamLimit } from "./limit";
import { TransformWithState } from "./processor/transform-with-state";
import { sortOperator } from "./sort";
import { ENCODING_FACT, type Parts, type Stateful } from "./stateful";
import { OperatorState } from "./store/operator-state";
import { Watermarks } from "./watermark/watermarks";

type Remembering = Exclude<StatefulNode, SortNode> | LimitNode;

/** The operators of one plan that remember something between batches, and the watermark that they share. */
export class StatefulOperators {
  readonly states: StateDescription[] = [];
  readonly watermarks: Watermarks;
  private readonly members: { readonly operator: Stateful; readonly state: OperatorState }[] = [];
  private compiled = 0;

  constructor(private readonly query: QueryContext) {
    this.watermarks = new Watermarks(query);
  }

  compile(node: StatefulNode | WatermarkNode | LimitNode, inputs: readonly Operator[]): Operator {
    const { query } = this;
    if (node.kind === "watermark") return this.watermarks.track(node, inputs[0]);
    if (node.kind === "sort") return sortOperator(node, inputs[0], query);
    if (node.kind === "limit" && query.outputMode === "complete" && hasStreamingAggregate(node)) {
      return resultLimit(node.count, inputs[0]);
    }
    if (node.kind === "join" && !joinsStreams(node)) {
      const join = new TableJoin(node, inputs, query);
      return (batch) => push(() => join.run(batch));
    }
    return node.streaming ? this.lasting(node, inputs) : this.passing(node, inputs);
  }

  async open(): Promise<void> {
    await this.watermarks.open();
    for (const { operator, state } of this.members) {
      await state.open();
      await operator.open?.();
    }
  }

  begin(): void {
    this.watermarks.begin();
    for (const { state } of this.members) state.begin();
  }

  async absorb(finding: Finding, batch: BatchContext): Promise<void> {
    if (finding.kind === "times") return this.watermarks.observe(finding.index, finding.sighting, batch);
    // A fragment ends at the first operator that remembers.
    const [{ operator, state }] = this.members;
    state.activity.late += finding.late;
    await (operator as Aggregate).absorb(finding.subtotals, finding.isLast);
  }

  /** Called when the whole pipeline has run, before it completes. */
  async finish(batch: BatchContext): Promise<void> {
    for (const { state } of this.members) await state.activity.time("commit", () => state.commit());
    await this.watermarks.finish(batch);
  }

  wantsBatch(now: number): boolean {
    const { hasMoved } = this.watermarks;
    return this.members.some(
      ({ operator: { followsWatermark, wakesAt = Infinity }, state }) =>
        wakesAt <= now || (followsWatermark && (hasMoved || (state.rows > 0 && this.watermarks.hasIdleInput(now)))),
    );
  }

  /** As in Spark, the operator nearest to the sink comes first. */
  report(): ExecutionReport {
    const stateOperators = this.members.map(({ operator, state }) => state.progress(operator.name)).reverse();
    return { eventTime: this.watermarks.report(), stateOperators };
  }

  /** An operator on a stream, whose state is in the checkpoint. */
  private lasting(node: Remembering, inputs: readonly Operator[]): Operator {
    const { query, watermarks } = this;
    const id = `${node.kind}-${this.states.filter((each) => each.id.startsWith(node.kind)).length + 1}`;
    const state = new OperatorState(query.state(id));
    const operator = operatorOf(node, { query, inputs, state });
    this.members.push({ operator, state });
    this.states.push({
      id,
      facts: { operator: operator.name, ...operator.facts, ...ENCODING_FACT },
      layout: operator.layout,
    });

    const lag = inputLagOf(node, query.environment) ?? Infinity;
    return (batch) =>
      push(() =>
        operator.run({
          batch,
          lateUpTo: watermarks.previous - lag,
          watermark: watermarks.current - lag,
          divertsLateRows: divertsLateRows(node),
        }),
      );
  }

  /** An operator on a batch frame, which starts from nothing each time, even as the table of a stream. */
  private passing(node: Remembering, inputs: readonly Operator[]): Operator {
    const { query } = this;
    const id = `frame-${++this.compiled}`;
    return (batch) =>
      push(() => {
        const state = new OperatorState(query.outputMode === undefined ? query.state(id) : new MemoryStateStore());
        const run = { batch, lateUpTo: -Infinity, watermark: -Infinity, divertsLateRows: false };
        return operatorOf(node, { query, inputs, state }).run(run);
      });
  }
}

function operatorOf(node: Remembering, parts: Parts): Stateful {
  switch (node.kind) {
    case "aggregate":
      return node.window?.kind === "session" ? new Sessions(node, node.window, parts) : new Aggregate(node, parts);
    case "deduplicate":
      return new Deduplicate(node, parts);
    case "join":
      return new StreamJoin(node, parts);
    case "transformWithState":
      return new TransformWithState(node, parts);
    case "changeTable":
      return new ChangeTable(node, parts);
    case "limit":
      return new StreamLimit(node.count, parts);
  }
}
