import { fromJs, toJs } from "../data/rows";
import { type Value, valueReader, vectorOf } from "../data/values";
import type { Kernel } from "../functions/definition";
import { DataError, messageOf } from "../support/errors";
import type { ExpressionOf } from "./expression";

/** What a user's callback threw, as the fault of the row that it was given. */
export function callbackError(step: string, error: unknown): DataError {
  if (error instanceof DataError) return error;
  return new DataError("CALLBACK_FAILED", `The ${step} callback threw: ${messageOf(error)}`, { cause: error });
}

export function udfKernel({ callback, args, type }: ExpressionOf<"udf">, timeZone: string): Kernel {
  const invoke = callback as (...values: unknown[]) => unknown;
  const converters = args.map((arg) => toJs(arg.type));
  const convertResult = fromJs(type, timeZone, "The result of the udf");
  return (vectors, scope) => {
    const readers = vectors.map((vector, index) => valueReader(vector, args[index].type));
    const results: Value[] = [];
    for (let row = 0; row < scope.length; row++) {
      try {
        results.push(convertResult(invoke(...readers.map((read, index) => converters[index](read(row))))));
      } catch (error) {
        results.push(null);
        scope.fail(row, callbackError("udf", error));
      }
    }
    return vectorOf(type, results);
  };
}
