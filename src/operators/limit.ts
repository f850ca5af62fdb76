import { takeRows } from "../data/chunk";
import { rowRange } from "../data/take";
import type { Operator } from "./context";
import { stage } from "./pipeline";

/** The first rows of one run. Reading stops as soon as there are enough. */
export function limitOperator(count: number, input: Operator): Operator {
  return (batch) =>
    stage(input(batch), async function* (chunks) {
      let wanted = count;
      if (wanted === 0) return;
      for await (const chunk of chunks) {
        yield chunk.length <= wanted ? chunk : takeRows(chunk, rowRange(0, wanted));
        wanted -= chunk.length;
        if (wanted <= 0) return;
      }
    });
}
