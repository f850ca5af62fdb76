import { type Chunk, takeRows } from "../../../data/chunk";
import { take, takeInts } from "../../../data/take";
import type { LongVector } from "../../../data/vector";
import { assignWindows, type FixedWindows, overlapOf } from "../../../functions/aggregates/window-assignment";
import { columnOf } from "../../../plan/expression";
import type { OutputMode } from "../../../plan/nodes";
import { eventTimeKeyOf } from "../../../plan/stateful/event-time";
import type { AggregateNode } from "../../../plan/stateful/nodes";
import type { Operator } from "../../context";
import { pull } from "../../pipeline";
import { eventTimes, LateRows, timelyRows } from "../late-rows";
import type { Layout } from "../layout";
import { rangesOf } from "../pages";
import { evaluated, type Parts, type Run, type Stateful } from "../stateful";
import { NO_BYTES, type OperatorState } from "../store/operator-state";
import { SECTION, sectionKey, sectionRange } from "../store/sections";
import { StoredKeys } from "../stored-keys";
import { TUNING } from "../tuning";
import type { BoundAggregate } from "./accumulators";
import { aggregateFacts, boundAggregates, groupsLayout, resultChunk } from "./aggregation";
import { GroupStore } from "./group-store";
import { Groups } from "./groups";

/** The most rows that sliding windows make of a chunk at once. */
const MOST_ASSIGNED = 1 << 16;

/** Aggregates by keys, one of which may be a tumbling or sliding window. */
export class Aggregate implements Stateful {
  readonly name = "stateStoreSave";
  readonly facts: Stateful["facts"];
  readonly layout: Layout;
  readonly followsWatermark: boolean;
  /** Unset for a batch frame. */
  private readonly mode: OutputMode | undefined;
  /** Whether the watermark closes groups. As in Spark, a batch follows its every move even if it does not. */
  private readonly closes: boolean;
  /** Its columns are the node's input's, then the keys, and then the arguments of the aggregates. */
  private readonly input: Operator;
  private readonly firstKey: number;
  private readonly windows: FixedWindows | undefined;
  private readonly keys: StoredKeys;
  private readonly aggregates: readonly BoundAggregate[];
  private readonly state: OperatorState;
  private readonly store: GroupStore;
  private readonly late: LateRows;
  /** The groups that the last batch touched: a fair guess at the next. */
  private lastSize = 0;

  constructor(
    private readonly node: AggregateNode,
    { query, inputs, state }: Parts,
  ) {
    const [plan] = node.inputs;
    const timeKey = node.window?.key ?? eventTimeKeyOf(node);
    const args = node.aggregates.flatMap((each) => each.args);
    const types = node.keys.map((_, index) => node.output[index].type);
    this.mode = node.streaming ? query.outputMode : undefined;
    this.followsWatermark = this.mode !== "complete";
    this.closes = this.followsWatermark && eventTimeKeyOf(node) >= 0;
    this.input = evaluated(plan, inputs[0], [...plan.output.map(columnOf), ...node.keys, ...args], query);
    this.firstKey = plan.output.length;
    this.windows = node.window?.kind === "fixed" ? node.window : undefined;
    this.keys = new StoredKeys(types, timeKey, this.windows?.duration);
    this.aggregates = boundAggregates(node, query.environment);
    this.state = state;
    this.store = new GroupStore(state, this.aggregates, timeKey >= 0);
    this.late = new LateRows(state, plan.output);
    this.facts = { ...aggregateFacts(node), "time key": timeKey < 0 ? "" : String(timeKey + 1) };
    this.layout = groupsLayout(
      node,
      "groups",
      { timeKey, ...(this.windows && { duration: this.windows.duration }) },
      query.environment,
    );
  }

  async *run(run: Run): AsyncGenerator<Chunk> {
    const { mode, store } = this;
    let groups = new Groups(this.aggregates, this.lastSize);
    let spilled = false;
    // With no keys there is one group, even of no rows.
    if (this.node.keys.length === 0) groups.open(NO_BYTES);

    for await (const chunk of pull(this.input(run.batch))) {
      for (const part of this.partsOf(chunk)) {
        await this.state.activity.time("updates", () => this.add(groups, part, run));
        if (groups.bytes < TUNING.workingBytes) continue;
        await this.save(groups, true);
        [groups, spilled] = [new Groups(this.aggregates), true];
      }
    }
    this.lastSize = spilled ? 0 : groups.size;
    if (mode === undefined && !spilled) return yield* this.results([groups], run);

    await this.save(groups, spilled);
    if (mode === undefined || mode === "complete") return yield* this.results(store.all(), run);
    if (mode === "update") yield* this.results(spilled ? this.spilledGroups() : [groups], run);
    if (!this.closes) return;
    for await (const closed of this.state.activity.timeEach("removals", store.evict(run.watermark))) {
      if (mode === "append") yield* this.results([closed], run);
    }
  }

  private *partsOf(chunk: Chunk): Generator<Chunk> {
    const size = Math.ceil(MOST_ASSIGNED / (this.windows === undefined ? 1 : overlapOf(this.windows)));
    if (chunk.length <= size) yield chunk;
    else for (const rows of rangesOf(chunk.length, size)) yield takeRows(chunk, rows);
  }

  private add(groups: Groups, chunk: Chunk, run: Run): void {
    const { length, columns } =
      this.windows === undefined ? this.timely(chunk, run) : this.windowed(chunk, this.windows, run);
    const firstArgument = this.firstKey + this.node.keys.length;
    groups.add(this.keys.encode(columns.slice(this.firstKey, firstArgument), length), columns.slice(firstArgument));
  }

  private timely(chunk: Chunk, run: Run): Chunk {
    if (!this.closes) return chunk;
    return this.late.drop(chunk, eventTimes(chunk.columns[this.firstKey + this.keys.timeKey]), run);
  }

  /** A row for each open window of each row, with the window's end in place of the time. */
  private windowed(chunk: Chunk, windows: FixedWindows, run: Run): Chunk {
    const timeColumn = this.firstKey + this.keys.timeKey;
    let { rows, ends } = assignWindows(chunk.columns[timeColumn] as LongVector, windows);
    const open = this.closes ? timelyRows(ends, run.lateUpTo) : undefined;
    if (open !== undefined) {
      const timely = takeInts(rows, open);
      this.late.reject(chunk, rows, timely, run);
      [rows, ends] = [timely, take(ends, open) as LongVector];
    }
    const isOneEach = rows.length === chunk.length && overlapOf(windows) === 1;
    const columns = chunk.columns.map((column, index) =>
      index === timeColumn ? ends : isOneEach || index < this.firstKey ? column : take(column, rows),
    );
    return { length: rows.length, columns };
  }

  /** @param spilling Whether the batch has other groups than these, so that their keys must be noted for the end. */
  private async save(groups: Groups, spilling: boolean): Promise<void> {
    const { state } = this;
    await state.activity.time("commit", () => this.store.save(groups));
    if (!spilling || this.mode !== "update") return void (state.activity.updated += groups.size);
    for (let group = 0; group < groups.size; group++) {
      state.changeScratch(sectionKey(SECTION.scratch, groups.keys.key(group)), NO_BYTES);
      if (state.isFull) await state.flush();
    }
  }

  /** Each group that the batch touched, once, however often it was spilled. */
  private async *spilledGroups(): AsyncGenerator<Groups> {
    for await (const page of this.state.scan(sectionRange(SECTION.scratch))) {
      const groups = new Groups(this.aggregates);
      for (const [key] of page) {
        groups.open(key.subarray(1));
        this.state.changeScratch(key, undefined);
      }
      await this.store.load(groups);
      this.state.activity.updated += groups.size;
      yield groups;
    }
  }

  private async *results(all: AsyncIterable<Groups> | Iterable<Groups>, { batch }: Run): AsyncGenerator<Chunk> {
    for await (const { keys, accumulators, size } of all) {
      for (const groups of rangesOf(size)) {
        const columns = this.keys.decode(keys.bytes, takeInts(keys.offsets, groups));
        yield resultChunk(this.node, columns, accumulators, groups, batch.rejects);
      }
    }
  }
}
