import { rowRange, take } from "../../data/take";
import { INT } from "../../data/types";
import { valuesOf } from "../../data/values";
import { DataError } from "../../support/errors";
import { arrayAt, mismatch, orderable } from "../arguments";
import type { Call } from "../define";
import type { Binding, FunctionDefinition, LazyKernel } from "../definition";
import { lift } from "../lift";
import { comparator } from "../ordering";
import { closed, higherOrder, opened } from "./higher-order";

/** A sort that stops at each comparison: it yields two elements' indexes, and is told their order. */
type Sorting = Generator<readonly [number, number], void, number>;

function* mergeSort(order: Int32Array): Sorting {
  if (order.length < 2) return;
  const middle = order.length >> 1;
  yield* mergeSort(order.subarray(0, middle));
  yield* mergeSort(order.subarray(middle));
  const left = order.slice(0, middle);
  for (let i = 0, j = middle, to = 0; i < left.length; to++) {
    order[to] = j < order.length && (yield [order[j], left[i]]) < 0 ? order[j++] : left[i++];
  }
}

/** Each run of the lambda answers one comparison for every row that is still being sorted. */
function byLambda(call: Call): Binding {
  const type = arrayAt(call, 0);
  if (call.args[1].type.kind !== "int") throw mismatch(call, 1, "a lambda that gives an INT");
  const kernel: LazyKernel = ([array, lambda], scope) => {
    const list = opened(type, array(scope));
    const { elements, owners, offsets } = list;
    const order = rowRange(0, owners.length);
    let sorts = Array.from({ length: scope.length }, (_, row) =>
      mergeSort(order.subarray(offsets[row], offsets[row + 1])),
    );
    let answers: (number | null)[] = [];
    while (sorts.length > 0) {
      const steps = sorts.map((sort, index) => sort.next(answers[index] ?? 0));
      sorts = sorts.filter((_, index) => !steps[index].done);
      const pairs = steps.flatMap((step) => (step.done ? [] : [step.value]));
      const sides = [0, 1].map((side) =>
        take(
          elements,
          Int32Array.from(pairs, (pair) => pair[side]),
        ),
      );
      const asked = scope.select(Int32Array.from(pairs, ([index]) => owners[index]));
      answers = valuesOf(lambda(asked, sides), INT) as (number | null)[];
      answers.forEach((answer, index) => answer === null && asked.fail(index, nullOrder()));
    }
    return closed(list, take(elements, order));
  };
  return { type, nullable: call.args[0].nullable, casts: [type], lazyKernel: () => kernel };
}

function nullOrder(): DataError {
  return new DataError("COMPARATOR_RETURNS_NULL", "The comparator of array_sort gave NULL. Give 0 for equal elements.");
}

function ascending(call: Call): Binding {
  const type = orderable(call, arrayAt(call, 0));
  const compare = comparator(type.element);
  return lift(call, [type], type, (values) =>
    values.toSorted((a, b) => (a === null || b === null ? compare(b, a) : compare(a, b))),
  );
}

export const ARRAY_SORT: FunctionDefinition = higherOrder(
  "array_sort(array[, lambda])",
  "In order with NULLs last, or by `(a, b) -> …`, which is negative where `a` comes first.",
  { 1: (call) => [arrayAt(call, 0).element, arrayAt(call, 0).element] },
  (call) => (call.args.length === 1 ? ascending(call) : byLambda(call)),
);
