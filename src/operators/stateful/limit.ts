import { type Chunk, takeRows } from "../../data/chunk";
import { rowRange } from "../../data/take";
import type { Operator } from "../context";
import { pull, stage } from "../pipeline";
import type { Parts, Run, Stateful } from "./stateful";

// Unlike a batch frame's limit, these read all of their input, so that the operators before them finish the batch.

/** The first rows of a whole stream. Its state is no more than the count of rows that have passed. */
export class StreamLimit implements Stateful {
  readonly name = "globalLimit";
  readonly facts = {};
  readonly followsWatermark = false;

  constructor(
    private readonly count: number,
    private readonly parts: Parts,
  ) {}

  async *run({ batch }: Run): AsyncGenerator<Chunk> {
    const { inputs, state } = this.parts;
    for await (const chunk of firstRows(pull(inputs[0](batch)), this.count - state.rows)) {
      state.rows += chunk.length;
      state.activity.updated += chunk.length;
      yield chunk;
    }
  }
}

/** The first rows of each batch's complete result. */
export function resultLimit(count: number, input: Operator): Operator {
  return (batch) => stage(input(batch), (chunks) => firstRows(chunks, count));
}

async function* firstRows(chunks: AsyncIterable<Chunk>, count: number): AsyncGenerator<Chunk> {
  let wanted = count;
  for await (const chunk of chunks) {
    if (wanted > 0) yield chunk.length <= wanted ? chunk : takeRows(chunk, rowRange(0, wanted));
    wanted -= chunk.length;
  }
}
