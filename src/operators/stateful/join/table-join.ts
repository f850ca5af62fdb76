import { type Chunk, takeRows } from "../../../data/chunk";
import { RowEncoder } from "../../../data/encoding/row-encoder";
import { rowRange } from "../../../data/take";
import { columnOf, type Expression } from "../../../plan/expression";
import { isExistenceJoin, keepsUnmatched, LEFT, opposite, RIGHT, type Side } from "../../../plan/stateful/join-terms";
import type { JoinNode } from "../../../plan/stateful/nodes";
import type { BatchContext, Operator, QueryContext } from "../../context";
import { pull } from "../../pipeline";
import { gather } from "../gather";
import { rangesOf } from "../pages";
import { evaluated } from "../stateful";
import { KeyTable } from "../store/key-table";
import { END, pairsOf } from "./chains";
import { Matcher, splitColumns } from "./matcher";

/** One side's rows in memory, those with one key chained in their order. */
interface Table {
  readonly rows: Chunk;
  readonly keys: KeyTable;
  readonly firsts: Int32Array;
  readonly next: Int32Array;
  readonly matched: Uint8Array;
}

/** Joins a stream or a batch frame to a batch frame. That table is read anew for each batch with rows, as in Spark. */
export class TableJoin {
  /** The side that passes by the table. */
  private readonly side: Side;
  private readonly matcher: Matcher;
  private readonly encoder: RowEncoder;
  /** The columns of each are its side's own, and then its keys. */
  private readonly inputs: readonly Operator[];

  constructor(
    private readonly node: JoinNode,
    inputs: readonly Operator[],
    query: QueryContext,
  ) {
    this.side = node.inputs[RIGHT].streaming ? RIGHT : LEFT;
    this.matcher = new Matcher(node, query.environment);
    this.encoder = new RowEncoder(
      node.keys.map(({ left }) => left.type),
      "key",
    );
    this.inputs = node.inputs.map((plan, side) => evaluated(plan, inputs[side], this.columnsOf(side as Side), query));
  }

  async *run(batch: BatchContext): AsyncGenerator<Chunk> {
    const tableSide = opposite(this.side);
    let table: Table | undefined;
    for await (const chunk of pull(this.inputs[this.side](batch))) {
      yield* this.probe(chunk, (table ??= await this.build(batch)), batch);
    }
    if (!keepsUnmatched(this.node.how, tableSide)) return;
    const { rows, matched } = table ?? (await this.build(batch));
    for (const page of rangesOf(rows.length)) {
      const unmatched = page.filter((row) => matched[row] === 0);
      yield this.matcher.alone(tableSide, takeRows(rows, unmatched));
    }
  }

  private columnsOf(side: Side): Expression[] {
    return [...this.node.inputs[side].output.map(columnOf), ...this.matcher.keysOf(side)];
  }

  private async build(batch: BatchContext): Promise<Table> {
    const side = opposite(this.side);
    const types = this.columnsOf(side).map(({ type }) => type);
    const all = await gather(pull(this.inputs[side](batch)), types);
    const [rows, keyColumns] = splitColumns(all, this.node.inputs[side].output.length);
    const keys = new KeyTable();
    const ids = keys.internAll(this.encoder.encode(keyColumns, rows.length));
    const [firsts, next] = [new Int32Array(keys.size).fill(END), new Int32Array(rows.length)];
    const hasNullKey = this.matcher.nullKeyTest(keyColumns);
    for (let row = rows.length - 1; row >= 0; row--) {
      if (hasNullKey(row)) continue;
      next[row] = firsts[ids[row]];
      firsts[ids[row]] = row;
    }
    return { rows, keys, firsts, next, matched: new Uint8Array(rows.length) };
  }

  private async *probe(chunk: Chunk, table: Table, batch: BatchContext): AsyncGenerator<Chunk> {
    const [{ side, matcher }, { how, inputs }] = [this, this.node];
    const [own, keyColumns] = splitColumns(chunk, inputs[side].output.length);
    const { view, offsets } = this.encoder.encode(keyColumns, own.length);
    const all = rowRange(0, own.length);
    const firsts = all.map((row) => {
      const id = table.keys.find(view, offsets[row], offsets[row + 1]);
      return id < 0 ? END : table.firsts[id];
    });
    const matched = new Uint8Array(own.length);
    for (const [rows, partners] of pairsOf(firsts, table.next, (row) => isExistenceJoin(how) && matched[row] === 1)) {
      const [pairs, joined] = await matcher.match(
        side,
        takeRows(own, rows),
        takeRows(table.rows, partners).columns,
        batch,
      );
      for (const pair of pairs) matched[rows[pair]] = table.matched[partners[pair]] = 1;
      if (!isExistenceJoin(how)) yield joined;
    }
    if (how !== "leftSemi" && !keepsUnmatched(how, side)) return;
    const wanted = all.filter((row) => matched[row] === Number(how === "leftSemi"));
    yield matcher.alone(side, takeRows(own, wanted));
  }
}
