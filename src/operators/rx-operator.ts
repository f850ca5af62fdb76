import { map, type OperatorFunction, Subject } from "rxjs";
import { type Chunk, originOf } from "../data/chunk";
import { rowConverter } from "../data/from-js";
import { chunkOfValues, type Row, rowReader } from "../data/rows";
import type { StructType } from "../data/types";
import type { Value } from "../data/values";
import { callbackError } from "../plan/udf";
import { locate } from "../support/errors";
import type { Operator } from "./context";
import { stage } from "./pipeline";

/**
 * A user's RxJS operator, subscribed anew for each batch. What it emits is tied to no input record, and an error ends
 * its Observable, so it fails the query and is never a dead letter.
 */
export function rxOperator(
  operator: OperatorFunction<Row, unknown>,
  from: StructType,
  to: StructType,
  input: Operator,
): Operator {
  return (batch) =>
    stage(input(batch), async function* (chunks) {
      const convert = rowConverter(to, batch.environment.timeZone);
      const rows = new Subject<Row>();
      const made: Value[][] = [];
      const drain = (): Chunk => chunkOfValues(made.splice(0), to);
      let failure: { readonly error: unknown } | undefined;
      let finish = (): void => {};
      const finished = new Promise<void>((resolve) => (finish = resolve));
      const subscription = operator(rows)
        .pipe(map((row) => convert(row)))
        .subscribe({ next: (values) => made.push(values), error: (error: unknown) => (failure = { error }) });
      subscription.add(finish);
      const { signal } = batch.environment;
      signal.addEventListener("abort", finish);
      try {
        for await (const chunk of chunks) {
          const read = rowReader(chunk, from);
          for (let row = 0; row < chunk.length && !subscription.closed; row++) {
            rows.next(read(row));
            if (failure !== undefined) throw locate(callbackError("pipe", failure.error), originOf(chunk, row));
          }
          yield drain();
        }
        rows.complete();
        await finished;
        signal.throwIfAborted();
        if (failure !== undefined) throw callbackError("pipe", failure.error);
        yield drain();
      } finally {
        signal.removeEventListener("abort", finish);
        subscription.unsubscribe();
      }
    });
}
