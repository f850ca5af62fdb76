import { type Chunk, takeRows } from "../../../data/chunk";
import { RowEncoder } from "../../../data/encoding/row-encoder";
import { rowRange } from "../../../data/take";
import type { DataType } from "../../../data/types";
import { type Value, valueReader, vectorOf } from "../../../data/values";
import { isNullAt, type LongVector, longVector, type Vector } from "../../../data/vector";
import { microsIn, WINDOW } from "../../../functions/aggregates/windows";
import { columnOf } from "../../../plan/expression";
import { eventTimeKeyOf } from "../../../plan/stateful/event-time";
import type { AggregateNode, GroupWindow } from "../../../plan/stateful/nodes";
import { DataError, messageOf } from "../../../support/errors";
import { memoize } from "../../../support/memoize";
import { ChunkFaults } from "../../chunk-faults";
import type { Operator } from "../../context";
import { pull } from "../../pipeline";
import { rowJson } from "../../row-json";
import { LateRows } from "../late-rows";
import type { Layout } from "../layout";
import { slicesOf } from "../pages";
import { evaluated, type Parts, type Run, type Stateful } from "../stateful";
import { KeyTable } from "../store/key-table";
import type { OperatorState } from "../store/operator-state";
import { SECTION } from "../store/sections";
import { TimedEntries } from "../store/timed-entries";
import { microsOf } from "../store/timeline";
import { decodeBuffers } from "../stored-keys";
import { TUNING } from "../tuning";
import type { BoundAggregate } from "./accumulators";
import { aggregateFacts, boundAggregates, groupsLayout, resultChunk } from "./aggregation";
import { groupOf, type Session, type SessionList, SessionLists } from "./session-list";

/** A session, and the encoded key that it belongs to. */
export type KeyedSession = readonly [key: Buffer, session: Session];

const gapMicros = memoize((gap: Value): bigint => BigInt(gap === null ? 0 : microsIn(gap, "The gap of a session")));

/** Aggregates by sessions. Each key has one entry, which is due when the first of its sessions ends. */
export class Sessions implements Stateful {
  readonly name = "sessionWindowStateStoreSaveExec";
  readonly facts: Stateful["facts"];
  readonly layout: Layout;
  readonly followsWatermark: boolean;
  /** Its columns are the node's input's, the time, the gap, the other keys, and the arguments of the aggregates. */
  private readonly input: Operator;
  private readonly timeColumn: number;
  private readonly keyTypes: readonly DataType[];
  private readonly encoder: RowEncoder;
  private readonly aggregates: readonly BoundAggregate[];
  private readonly state: OperatorState;
  private readonly entries: TimedEntries;
  private readonly late: LateRows;

  constructor(
    private readonly node: AggregateNode,
    private readonly window: Extract<GroupWindow, { kind: "session" }>,
    { query, inputs, state }: Parts,
  ) {
    const [plan] = node.inputs;
    const keys = node.keys.toSpliced(window.key, 1);
    const operands = [node.keys[window.key], window.gap, ...keys, ...node.aggregates.flatMap(({ args }) => args)];
    this.followsWatermark = eventTimeKeyOf(node) >= 0 && query.outputMode === "append";
    this.input = evaluated(plan, inputs[0], [...plan.output.map(columnOf), ...operands], query);
    this.timeColumn = plan.output.length;
    this.keyTypes = keys.map(({ type }) => type);
    this.encoder = new RowEncoder(this.keyTypes, "key");
    this.aggregates = boundAggregates(node, query.environment);
    this.state = state;
    this.entries = new TimedEntries(state, SECTION.entries);
    this.late = new LateRows(state, plan.output);
    this.facts = aggregateFacts(node);
    this.layout = groupsLayout(node, "sessions", { timeKey: window.key }, query.environment);
  }

  async *run(run: Run): AsyncGenerator<Chunk> {
    let [keys, lists] = [new KeyTable(), new SessionLists(this.aggregates)];
    for await (const chunk of pull(this.input(run.batch))) {
      await this.state.activity.time("updates", () => this.add(this.withEnds(chunk, run), keys, lists));
      if (keys.memoryBytes + lists.bytes < TUNING.workingBytes) continue;
      await this.save(lists);
      [keys, lists] = [new KeyTable(), new SessionLists(this.aggregates)];
    }
    if (!this.node.streaming && this.state.rows === 0) return yield* this.results(lists, sessionsOf(lists.lists), run);
    await this.state.activity.time("commit", () => this.save(lists));
    yield* this.followsWatermark ? this.state.activity.timeEach("removals", this.close(run)) : this.all(run);
  }

  /** The rows that open a session and are not late, with the end of that session in place of the gap. */
  private withEnds(chunk: Chunk, run: Run): Chunk {
    const times = chunk.columns[this.timeColumn] as LongVector;
    const gapAt = valueReader(chunk.columns[this.timeColumn + 1], this.window.gap.type);
    const [ends, faults] = [longVector(chunk.length, null), new ChunkFaults()];
    const opens = (row: number): boolean => {
      try {
        const gap = isNullAt(times, row) ? 0n : gapMicros(gapAt(row));
        ends.values[row] = times.values[row] + gap;
        return gap > 0n;
      } catch (error) {
        faults.fail(row, new DataError("INVALID_DURATION", messageOf(error)));
        return false;
      }
    };
    const rows = rowRange(0, chunk.length).filter(opens);
    faults.settle(chunk, run.batch.rejects, rowJson(chunk, this.node.inputs[0].output));
    const all = { ...chunk, columns: chunk.columns.with(this.timeColumn + 1, ends) };
    const opening = rows.length === chunk.length ? all : takeRows(all, rows);
    if (!this.followsWatermark) return opening;
    return this.late.drop(opening, opening.columns[this.timeColumn + 1] as LongVector, run);
  }

  private async add({ length, columns }: Chunk, keys: KeyTable, lists: SessionLists): Promise<void> {
    const [starts, ends, ...rest] = columns.slice(this.timeColumn) as [LongVector, LongVector, ...Vector[]];
    const known = keys.size;
    const ids = keys.internAll(this.encoder.encode(rest.slice(0, this.keyTypes.length), length));
    lists.load(await this.entries.get(keys.keysFrom(known)));
    // Groups are looked up only once all the rows have had their chance to merge sessions.
    const sessions = Array.from(ids, (id, row) => lists.cover(lists.lists[id], starts.values[row], ends.values[row]));
    lists.accumulators.add(Int32Array.from(sessions, groupOf), rest.slice(this.keyTypes.length));
  }

  private async save(lists: SessionLists): Promise<void> {
    this.state.rows += lists.gained;
    for (const list of lists.lists) {
      lists.store(this.entries, list);
      this.state.activity.updated += list.sessions.length;
      if (this.state.isFull) await this.state.flush();
    }
  }

  private async *close(run: Run): AsyncGenerator<Chunk> {
    const bound = microsOf(run.watermark);
    for await (const slots of this.entries.due(run.watermark)) {
      const lists = new SessionLists(this.aggregates).load(slots);
      const closed = sessionsOf(lists.lists).filter(([, { end }]) => end <= bound);
      for (const { slot, sessions } of lists.lists) {
        lists.store(this.entries, { slot, sessions: sessions.filter(({ end }) => end > bound) });
      }
      this.state.evicted(closed.length);
      yield* this.results(lists, closed, run);
    }
  }

  private async *all(run: Run): AsyncGenerator<Chunk> {
    for await (const slots of this.entries.all()) {
      const lists = new SessionLists(this.aggregates).load(slots);
      yield* this.results(lists, sessionsOf(lists.lists), run);
    }
  }

  private *results(
    { accumulators }: SessionLists,
    sessions: readonly KeyedSession[],
    { batch }: Run,
  ): Generator<Chunk> {
    for (const page of slicesOf(sessions)) {
      const groups = Int32Array.from(page, ([, { group }]) => group);
      yield resultChunk(
        this.node,
        sessionKeys(page, this.keyTypes, this.window.key),
        accumulators,
        groups,
        batch.rejects,
      );
    }
  }
}

export function sessionsOf(lists: readonly SessionList[]): KeyedSession[] {
  return lists.flatMap(({ slot: { key }, sessions }) => sessions.map((session) => [key, session] as const));
}

/** The key columns of some sessions, with their windows at `windowKey`. */
export function sessionKeys(
  sessions: readonly KeyedSession[],
  types: readonly DataType[],
  windowKey: number,
): Vector[] {
  const windows = sessions.map(([, { start, end }]) => [start, end]);
  const keys = sessions.map(([key]) => key);
  return decodeBuffers(types, keys).toSpliced(windowKey, 0, vectorOf(WINDOW, windows));
}
