import { type Chunk, takeRows } from "../../../data/chunk";
import { RowEncoder } from "../../../data/encoding/row-encoder";
import { rowRange } from "../../../data/take";
import { printExpression } from "../../../plan/sql/printer";
import { printJoinKey } from "../../../plan/stateful/describe";
import { boundsOf } from "../../../plan/stateful/join-bounds";
import { LEFT, opposite, SIDES } from "../../../plan/stateful/join-terms";
import type { JoinNode } from "../../../plan/stateful/nodes";
import type { Layout } from "../layout";
import { slicesOf } from "../pages";
import { ddlOf, type Parts, type Run, type Stateful } from "../stateful";
import { KeyTable } from "../store/key-table";
import type { OperatorState } from "../store/operator-state";
import { TUNING } from "../tuning";
import { END, pairsOf } from "./chains";
import { type Arrivals, JoinInput } from "./join-input";
import { Matcher } from "./matcher";
import { RowBuffer, STATUS } from "./row-buffer";

/** The keys that a batch has touched, and both sides' waiting rows for each. */
interface Workspace {
  readonly keys: KeyTable;
  readonly buffers: readonly RowBuffer[];
}

/** Joins two streams. Each row meets the other side's waiting rows, and then waits itself until the watermark passes. */
export class StreamJoin implements Stateful {
  readonly name = "symmetricHashJoin";
  readonly facts: Stateful["facts"];
  readonly layout: Layout;
  readonly followsWatermark: boolean;
  private readonly matcher: Matcher;
  private readonly inputs: readonly JoinInput[];
  private readonly keyEncoder: RowEncoder;
  private readonly isSemi: boolean;
  private readonly state: OperatorState;

  constructor(node: JoinNode, parts: Parts) {
    const bounds = boundsOf(node, parts.query.environment);
    const keys = ddlOf(node.keys.map(({ left }) => ({ name: printExpression(left), type: left.type })));
    const [left, right] = node.inputs.map(({ output }) => ddlOf(output));
    this.matcher = new Matcher(node, parts.query.environment);
    this.inputs = SIDES.map((side) => new JoinInput(node, side, bounds[side], this.matcher, parts));
    this.keyEncoder = new RowEncoder(
      node.keys.map(({ left }) => left.type),
      "key",
    );
    this.isSemi = node.how === "leftSemi";
    this.state = parts.state;
    this.followsWatermark = bounds.some((bound) => bound !== undefined);
    this.layout = { kind: "join", keys, sides: [left, right] };
    this.facts = {
      type: node.how,
      keys: node.keys.map(printJoinKey).join(" AND "),
      "left columns": left,
      "right columns": right,
      "evicted by": bounds.map((bound) => (bound === undefined ? "nothing" : printExpression(bound.time))).join(", "),
    };
  }

  async *run(run: Run): AsyncGenerator<Chunk> {
    let workspace = this.newWorkspace();
    for (const input of this.inputs) {
      for await (const arrivals of input.read(run)) {
        if (input.keepsUnmatched) yield this.matcher.alone(input.side, arrivals.hopeless);
        yield* this.state.activity.timeEach("updates", this.join(input, arrivals, workspace, run));
        const bytes = workspace.buffers.reduce((total, { bytes }) => total + bytes, workspace.keys.memoryBytes);
        if (bytes < TUNING.workingBytes) continue;
        await this.state.activity.time("commit", () => this.save(workspace));
        workspace = this.newWorkspace();
      }
    }
    await this.state.activity.time("commit", () => this.save(workspace));
    for (const input of this.inputs) yield* this.state.activity.timeEach("removals", this.evict(input, run.watermark));
  }

  private newWorkspace(): Workspace {
    return { keys: new KeyTable(), buffers: this.inputs.map(({ types }) => new RowBuffer(types)) };
  }

  private async *join(input: JoinInput, arrivals: Arrivals, workspace: Workspace, run: Run): AsyncGenerator<Chunk> {
    const [{ side }, { rows: chunk }] = [input, arrivals];
    const ids = await this.load(arrivals, workspace);
    const others = workspace.buffers[opposite(side)];
    const hasNullKey = this.matcher.nullKeyTest(arrivals.keys);
    const firsts = ids.map((id, row) => (hasNullKey(row) ? END : others.buckets[id].first));
    const matched = new Uint8Array(chunk.length);
    // A left row of a semi join is done with its first match, and need not wait for another.
    const isDone = (row: number): boolean => this.isSemi && side === LEFT && matched[row] === 1;

    for (const [rows, partners] of pairsOf(firsts, others.next, isDone)) {
      const [pairs, joined] = await this.matcher.match(
        side,
        takeRows(chunk, rows),
        others.decode(partners).columns,
        run.batch,
      );
      const released: number[] = [];
      for (const pair of pairs) {
        const [partner, bucket] = [partners[pair], others.buckets[ids[rows[pair]]]];
        matched[rows[pair]] = 1;
        if (this.inputs[opposite(side)].keepsUnmatched) others.mark(bucket, partner, STATUS.matched);
        if (!this.isSemi || side === LEFT || others.statuses[partner] === STATUS.removed) continue;
        others.mark(bucket, partner, STATUS.removed);
        released.push(partner);
      }
      this.state.evicted(released.length);
      yield this.isSemi ? others.decode(released) : joined;
    }

    const all = rowRange(0, chunk.length);
    if (this.isSemi && side === LEFT) yield takeRows(chunk, all.filter(isDone));
    const own = workspace.buffers[side];
    const { bytes, offsets } = input.encoder.encode(chunk.columns, chunk.length);
    const waiting = all.filter((row) => !isDone(row));
    for (const row of waiting) {
      const status = matched[row] === 1 ? STATUS.matched : STATUS.unmatched;
      own.append(own.buckets[ids[row]], status, arrivals.timeAt(row), bytes, offsets[row], offsets[row + 1]);
    }
    this.state.rows += waiting.length;
    this.state.activity.updated += waiting.length;
  }

  /** Numbers the rows' keys, and fetches the waiting rows of those that are new to the workspace. */
  private async load({ rows, keys: columns }: Arrivals, { keys, buffers }: Workspace): Promise<Int32Array> {
    const known = keys.size;
    const ids = keys.internAll(this.keyEncoder.encode(columns, rows.length));
    const fresh = keys.keysFrom(known);
    for (const { side, entries } of this.inputs) buffers[side].load(await entries.get(fresh));
    return ids;
  }

  private async save({ buffers }: Workspace): Promise<void> {
    for (const { side, entries } of this.inputs) {
      for (const bucket of buffers[side].buckets) {
        if (bucket.changed) buffers[side].store(entries, bucket);
        if (this.state.isFull) await this.state.flush();
      }
    }
  }

  private async *evict(
    { side, bound, entries, types, keepsUnmatched }: JoinInput,
    watermark: number,
  ): AsyncGenerator<Chunk> {
    if (bound === undefined) return;
    const cutoff = watermark - bound.lag;
    for await (const slots of entries.due(cutoff)) {
      const buffer = new RowBuffer(types).load(slots);
      const expired = [...buffer.times.keys()].filter((row) => buffer.times[row] <= cutoff);
      const unmatched = expired.filter((row) => keepsUnmatched && buffer.statuses[row] === STATUS.unmatched);
      for (const row of expired) buffer.statuses[row] = STATUS.removed;
      for (const bucket of buffer.buckets) buffer.store(entries, bucket);
      this.state.evicted(expired.length);
      for (const rows of slicesOf(unmatched)) yield this.matcher.alone(side, buffer.decode(rows));
    }
  }
}
