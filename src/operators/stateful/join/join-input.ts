import { type Chunk, takeRows } from "../../../data/chunk";
import { RowEncoder } from "../../../data/encoding/row-encoder";
import { rowRange } from "../../../data/take";
import { BOOLEAN, type DataType, TIMESTAMP } from "../../../data/types";
import { type BooleanVector, isNullAt, type Vector } from "../../../data/vector";
import { columnOf, conjunctsOf, type Expression } from "../../../plan/expression";
import type { Bound } from "../../../plan/stateful/join-bounds";
import { allOf, keepsUnmatched, readsOnly, type Side } from "../../../plan/stateful/join-terms";
import type { JoinNode } from "../../../plan/stateful/nodes";
import { isEventTime } from "../../../plan/stateful/watermark";
import type { Operator } from "../../context";
import { pull } from "../../pipeline";
import { eventTimes, LateRows, millisAt } from "../late-rows";
import { evaluated, type Parts, type Run } from "../stateful";
import { SECTION } from "../store/sections";
import { TimedEntries } from "../store/timed-entries";
import { type Matcher, splitColumns } from "./matcher";

export const SIDE_SECTIONS = [SECTION.entries, SECTION.others] as const;

const ALWAYS: Expression = { kind: "literal", type: BOOLEAN, nullable: false, value: true };
const NO_TIME: Expression = { kind: "literal", type: TIMESTAMP, nullable: true, value: null };

/** A chunk of one stream, sorted by what may become of its rows. */
export interface Arrivals {
  /** They look for partners, and wait for more. */
  readonly rows: Chunk;
  readonly keys: readonly Vector[];
  readonly timeAt: (row: number) => number;
  /** They cannot match whatever comes. */
  readonly hopeless: Chunk;
}

/** One side of a join of two streams. */
export class JoinInput {
  readonly types: readonly DataType[];
  readonly encoder: RowEncoder;
  readonly entries: TimedEntries;
  readonly keepsUnmatched: boolean;
  /** Its columns are the side's own, the bound's time, whether the side's own terms hold, and the keys. */
  private readonly input: Operator;
  /** The index of the event-time column, or -1. */
  private readonly timeColumn: number;
  private readonly late: LateRows;

  constructor(
    node: JoinNode,
    readonly side: Side,
    readonly bound: Bound | undefined,
    private readonly matcher: Matcher,
    { query, inputs, state }: Parts,
  ) {
    const plan = node.inputs[side];
    const terms = node.condition === undefined ? [] : conjunctsOf(node.condition);
    const own = allOf(terms.filter((term) => readsOnly(term, plan))) ?? ALWAYS;
    const columns = [...plan.output.map(columnOf), bound?.time ?? NO_TIME, own, ...matcher.keysOf(side)];
    const boundId = bound?.time.kind === "column" ? bound.time.id : undefined;
    const bounded = plan.output.findIndex((column) => column.id === boundId && isEventTime(column));
    this.types = plan.output.map(({ type }) => type);
    this.encoder = new RowEncoder(this.types, "row");
    this.entries = new TimedEntries(state, SIDE_SECTIONS[side]);
    this.keepsUnmatched = keepsUnmatched(node.how, side);
    this.input = evaluated(plan, inputs[side], columns, query);
    this.timeColumn = bounded >= 0 ? bounded : plan.output.findIndex(isEventTime);
    this.late = new LateRows(state, plan.output);
  }

  async *read(run: Run): AsyncGenerator<Arrivals> {
    for await (const chunk of pull(this.input(run.batch))) {
      yield this.sort(
        this.timeColumn < 0 ? chunk : this.late.drop(chunk, eventTimes(chunk.columns[this.timeColumn]), run),
      );
    }
  }

  private sort(chunk: Chunk): Arrivals {
    const [own, [time, holds, ...keys]] = splitColumns(chunk, this.types.length);
    const hasNullKey = this.matcher.nullKeyTest(keys);
    // As in Spark, an outer row with a null key waits for the watermark like any other.
    const hasHope = (row: number): boolean =>
      !isNullAt(holds, row) &&
      (holds as BooleanVector).values[row] === 1 &&
      (this.bound === undefined || !isNullAt(time, row)) &&
      (this.keepsUnmatched || !hasNullKey(row));
    const all = rowRange(0, chunk.length);
    const hopeless = all.filter((row) => !hasHope(row));
    const hopeful = hopeless.length === 0 ? chunk : takeRows(chunk, all.filter(hasHope));
    const [rows, [kept, , ...keptKeys]] = splitColumns(hopeful, this.types.length);
    const times = eventTimes(kept);
    const timeAt = (row: number): number => (this.bound === undefined ? Infinity : millisAt(times, row));
    return { rows, keys: keptKeys, timeAt, hopeless: takeRows(own, hopeless) };
  }
}
