import type { Chunk } from "../../../data/chunk";
import { RowEncoder } from "../../../data/encoding/row-encoder";
import { rowConverter } from "../../../data/from-js";
import { chunkOfValues, type Row, rowReader } from "../../../data/rows";
import { field, sqlType, type StructType, structType } from "../../../data/types";
import type { Value } from "../../../data/values";
import { columnOf } from "../../../plan/expression";
import { schemaOf } from "../../../plan/nodes";
import type { TransformWithStateNode } from "../../../plan/stateful/nodes";
import { type KeyState, variableType } from "../../../plan/stateful/processor";
import { isEventTime } from "../../../plan/stateful/watermark";
import { callbackError } from "../../../plan/udf";
import { ChunkFaults } from "../../chunk-faults";
import type { Operator } from "../../context";
import { pull } from "../../pipeline";
import { rowJson } from "../../row-json";
import { splitColumns } from "../join/matcher";
import { eventTimes, LateRows } from "../late-rows";
import type { Layout } from "../layout";
import { rangesOf, slicesOf } from "../pages";
import { ddlOf, evaluated, type Parts, type Run, type Stateful } from "../stateful";
import type { OperatorState } from "../store/operator-state";
import { decodeBuffers } from "../stored-keys";
import { KeyStates } from "./key-states";
import { KeyedRows } from "./keyed-rows";

const STEP = "transformWithState";

/** Runs a user's processor: on each key's rows of the batch, and then on the timers that are due. */
export class TransformWithState implements Stateful {
  readonly name = "transformWithStateExec";
  readonly facts: Stateful["facts"];
  readonly layout: Layout;
  readonly followsWatermark: boolean;
  wakesAt = Infinity;
  /** Its columns are the node's input's, and then the keys. */
  private readonly input: Operator;
  private readonly schemas: Readonly<Record<"key" | "input" | "output", StructType>>;
  private readonly encoder: RowEncoder;
  private readonly convert: (row: unknown) => Value[];
  private readonly state: OperatorState;
  private readonly states: KeyStates;
  private readonly late: LateRows;

  constructor(
    private readonly node: TransformWithStateNode,
    { query, inputs, state }: Parts,
  ) {
    const [[plan], { timeMode, variables }] = [node.inputs, node.processor];
    const key = structType(node.keys.map(({ name, expression }) => field(name, expression.type)));
    const keys = node.keys.map(({ expression }) => expression);
    this.followsWatermark = timeMode === "eventTime" && node.streaming;
    this.input = evaluated(plan, inputs[0], [...plan.output.map(columnOf), ...keys], query);
    this.schemas = { key, input: schemaOf(plan), output: schemaOf(node) };
    this.encoder = new RowEncoder(
      keys.map(({ type }) => type),
      "key",
    );
    this.convert = rowConverter(this.schemas.output, query.environment.timeZone);
    this.state = state;
    this.states = new KeyStates(state, variables, timeMode !== "none");
    this.late = new LateRows(state, plan.output);
    const declared = variables.map(({ name, kind, type, keyType }) => ({
      name,
      kind,
      type: sqlType(type),
      ...(keyType && { keyType: sqlType(keyType) }),
    }));
    this.layout = { kind: "processor", keys: ddlOf(key.fields), variables: declared };
    this.facts = {
      keys: ddlOf(key.fields),
      "time mode": timeMode,
      variables: variables.map((each) => `${each.kind} ${each.name} ${sqlType(variableType(each))}`).join(", "),
    };
  }

  async open(): Promise<void> {
    const { timers, variables } = this.states;
    const byClock = this.node.processor.timeMode === "processingTime" ? [variables, timers] : [variables];
    this.wakesAt = Infinity;
    for (const entries of byClock) this.wakesAt = Math.min(this.wakesAt, await entries.earliest());
  }

  async *run(run: Run): AsyncGenerator<Chunk> {
    const { state, node } = this;
    yield* state.activity.timeEach("updates", this.handleRows(await this.gather(run), run));
    if (node.processor.timeMode !== "none") yield* state.activity.timeEach("removals", this.fireTimers(run));
    if (!node.streaming) return;
    await state.activity.time("removals", () => this.expire(run.batch.time));
    await this.open();
  }

  private async gather(run: Run): Promise<KeyedRows> {
    const { output } = this.node.inputs[0];
    const [batch, timeColumn] = [new KeyedRows(), output.findIndex(isEventTime)];
    for await (const chunk of pull(this.input(run.batch))) {
      const timely = this.followsWatermark ? this.late.drop(chunk, eventTimes(chunk.columns[timeColumn]), run) : chunk;
      const [rows, keys] = splitColumns(timely, output.length);
      batch.add(rows, this.encoder.encode(keys, rows.length));
    }
    return batch;
  }

  private async *handleRows(batch: KeyedRows, run: Run): AsyncGenerator<Chunk> {
    const readers = batch.chunks.map((chunk) => rowReader(chunk, this.schemas.input));
    for (const ids of rangesOf(batch.keys.size)) {
      const keys = Array.from(ids, (id) => batch.keys.key(id));
      yield* await this.eachKey(keys, run, -Infinity, (index, key, state) => {
        const places = batch.placesOf(ids[index]);
        const rows = places.map(([chunk, row]) => readers[chunk](row));
        try {
          return this.node.processor.handleRows(state, key, rows, run.watermark).map((row) => this.convert(row));
        } catch (error) {
          for (const [chunk, row] of places) this.fail(batch.chunks[chunk], row, this.schemas.input, error, run);
          return undefined;
        }
      });
    }
  }

  /** A batch frame has no later rows to wait for, so all of its timers are due. */
  private async *fireTimers(run: Run): AsyncGenerator<Chunk> {
    const now = !this.node.streaming ? Infinity : this.followsWatermark ? run.watermark : run.batch.time;
    for await (const slots of this.states.timers.due(now)) {
      const keys = slots.map(({ key }) => key);
      // A timer that a timer sets waits for a later batch, so that this one ends.
      yield* await this.eachKey(keys, run, now + 1, (_, key, state) =>
        [...state.timers].flatMap((time) => {
          if (time > now || !state.timers.delete(time)) return [];
          try {
            return this.node.processor.handleTimer(state, key, time, run.watermark).map((row) => this.convert(row));
          } catch (error) {
            throw callbackError(STEP, error);
          }
        }),
      );
    }
  }

  private async expire(now: number): Promise<void> {
    for await (const due of this.states.variables.due(now)) {
      for (const slots of await this.states.get(due.map(({ key }) => key))) {
        this.states.write(slots, this.states.read(slots, now), slots.timers?.due ?? -Infinity);
      }
    }
  }

  /** @param handle Gives the key's output, or `undefined` to leave its state as it was. */
  private async eachKey(
    keys: readonly Buffer[],
    { batch }: Run,
    firesFrom: number,
    handle: (index: number, key: Row, state: KeyState) => Value[][] | undefined,
  ): Promise<Chunk[]> {
    const types = this.schemas.key.fields.map(({ type }) => type);
    const keyAt = rowReader({ length: keys.length, columns: decodeBuffers(types, keys) }, this.schemas.key);
    const made = (await this.states.get(keys)).flatMap((slots, index) => {
      const state = this.states.read(slots, batch.time);
      const rows = handle(index, keyAt(index), state);
      if (rows !== undefined) this.states.write(slots, state, firesFrom);
      return rows ?? [];
    });
    return Array.from(slicesOf(made), (rows) => chunkOfValues(rows, this.schemas.output));
  }

  private fail(chunk: Chunk, row: number, { fields }: StructType, error: unknown, { batch }: Run): void {
    const faults = new ChunkFaults();
    faults.fail(row, callbackError(STEP, error));
    faults.settle(chunk, batch.rejects, rowJson(chunk, fields));
  }
}
