import { filter, map } from "rxjs";
import { inArena } from "../data/arena";
import type { Chunk } from "../data/chunk";
import { NotReady } from "../data/faults";
import { contains, type Expression } from "../plan/expression";
import type { BatchContext, Operator } from "./context";
import { stage } from "./pipeline";

type Step = (chunk: Chunk, batch: BatchContext) => Chunk;

/** An operator that makes one chunk of each. It is synchronous unless one of its expressions may have to wait. */
export function perChunk(input: Operator, expressions: readonly Expression[], step: Step): Operator {
  if (expressions.some((expression) => contains(expression, (part) => part.kind === "call" && part.waits))) {
    return (batch) =>
      stage(input(batch), async function* (chunks) {
        for await (const chunk of chunks) yield await whenReady(() => step(chunk, batch));
      });
  }
  return (batch) => (valve) =>
    input(batch)(valve).pipe(
      map((chunk) => inArena(chunk.lineage?.input.arena, () => step(chunk, batch))),
      filter((chunk) => chunk.length > 0),
    );
}

/** Evaluates again each time that a kernel has fetched what it lacked. */
export async function whenReady<T>(evaluate: () => T): Promise<T> {
  for (;;) {
    try {
      return evaluate();
    } catch (error) {
      if (!(error instanceof NotReady)) throw error;
      await error.until;
    }
  }
}
