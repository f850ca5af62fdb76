import { type Chunk, CHUNK_ROWS, takeRows } from "../data/chunk";
import { rowRange, take } from "../data/take";
import type { DataType } from "../data/types";
import { valueReader, vectorOf } from "../data/values";
import { fieldOf, isNullAt, type ListVector, type StructVector, type Vector } from "../data/vector";
import { compileExpression } from "../plan/evaluate";
import type { GenerateNode } from "../plan/nodes";
import { chunkScope } from "../plan/scope";
import { ChunkFaults } from "./chunk-faults";
import type { Operator, QueryContext } from "./context";
import { whenReady } from "./per-chunk";
import { stage } from "./pipeline";
import { rowJson } from "./row-json";

const NO_ELEMENT = -1;

/** `explode` and its kin: a row for each element of a list, beside the columns of the row that holds the list. */
export function generateOperator(node: GenerateNode, input: Operator, { environment }: QueryContext): Operator {
  const attributes = node.inputs[0].output;
  const types = node.output.slice(attributes.length).map(({ type }) => type);
  const evaluate = compileExpression(node.generator, environment);
  return (batch) =>
    stage(input(batch), async function* (chunks) {
      for await (const chunk of chunks) {
        const [lists, kept] = await whenReady(() => {
          const faults = new ChunkFaults();
          const result = evaluate(chunkScope(chunk, attributes, batch, faults)) as ListVector;
          return [result, faults.settle(chunk, batch.rejects, rowJson(chunk, attributes))] as const;
        });
        const fields = types.map((_, index) => fieldOf(lists.elements as StructVector, index));
        for (const [rows, elements] of pairs(lists, kept ?? rowRange(0, chunk.length), node.outer)) {
          const parents: Chunk = takeRows(chunk, Int32Array.from(rows));
          yield {
            ...parents,
            columns: [...parents.columns, ...fields.map((field, index) => pick(field, types[index], elements))],
          };
        }
      }
    });
}

/** Each row with each of its elements, a chunk's worth at a time. */
function* pairs(lists: ListVector, kept: Int32Array, outer: boolean): Generator<[rows: number[], elements: number[]]> {
  let [rows, elements]: number[][] = [[], []];
  for (const row of kept) {
    const count = isNullAt(lists, row) ? 0 : lists.ends[row] - lists.starts[row];
    for (let index = 0; index < Math.max(count, Number(outer)); index++) {
      rows.push(row);
      elements.push(count === 0 ? NO_ELEMENT : lists.starts[row] + index);
      if (rows.length < CHUNK_ROWS) continue;
      yield [rows, elements];
      [rows, elements] = [[], []];
    }
  }
  yield [rows, elements];
}

function pick(field: Vector, type: DataType, elements: readonly number[]): Vector {
  if (!elements.includes(NO_ELEMENT)) return take(field, Int32Array.from(elements));
  const read = valueReader(field, type);
  return vectorOf(
    type,
    elements.map((element) => (element === NO_ELEMENT ? null : read(element))),
  );
}
