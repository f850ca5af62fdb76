import { rowRange, take } from "../../data/take";
import { type ArrayType, arrayType, BOOLEAN, type DataType, INT, type MapType, mapType } from "../../data/types";
import { booleanVector, eitherNull, intVector, isNullAt, structVector, type StructVector } from "../../data/vector";
import type { Vector } from "../../data/vector";
import { accept, arrayAt, mapAt, orderable } from "../arguments";
import { checkedEntries } from "../collections/constructors";
import type { Call } from "../define";
import type { Binding, FunctionDefinition, LazyKernel, Scope } from "../definition";
import { rowsWhere, valueMask } from "../kernels/masks";
import { rowKernel } from "../lift";
import { closed, type Earlier, higherOrder, type Opened, opened } from "./higher-order";

const OF_ARRAY = { 1: (call: Earlier) => [arrayAt(call, 0).element, INT] };
const OF_MAP = { 1: (call: Earlier) => [mapAt(call, 0).key, mapAt(call, 0).value] };

/** Runs the lambda on each element and its index, or each key and value, and leaves the rest to `finish`. */
function each(
  call: Call,
  input: ArrayType | MapType,
  type: DataType,
  finish: (list: Opened, results: Vector, scope: Scope) => Vector,
  body?: DataType,
): Binding {
  const kernel: LazyKernel = ([collection, lambda], scope) => {
    const list = opened(input, collection(scope));
    const { elements, owners, offsets } = list;
    const indexes = (): Int32Array => owners.map((row, index) => index - offsets[row]);
    const parameters =
      input.kind === "map" ? (elements as StructVector).fields : [elements, intVector(owners.length, null, indexes())];
    return finish(list, lambda(scope.select(owners), parameters), scope);
  };
  const nullable = call.args[0].nullable || (type.kind === "boolean" && call.args[1].nullable);
  return { type, nullable, casts: [input, body && accept(call, 1, body)], lazyKernel: () => kernel };
}

function kept({ elements, owners, offsets, nulls }: Opened, results: Vector): Vector {
  const picked = rowsWhere(rowRange(0, owners.length), valueMask(results, true), 1);
  const bounds = new Int32Array(offsets.length);
  for (const index of picked) bounds[owners[index] + 1]++;
  for (let row = 1; row < bounds.length; row++) bounds[row] += bounds[row - 1];
  return closed({ nulls, offsets: bounds }, take(elements, picked));
}

/** @param decisive The result that one element settles: true for `exists`, false for `forall`. */
function quantify(call: Call, decisive: boolean): Binding {
  const finish = ({ owners, nulls }: Opened, results: Vector, { length }: Scope): Vector => {
    const [settled, unknown] = [new Uint8Array(length), new Uint8Array(length)];
    const decides = valueMask(results, decisive);
    for (let index = 0; index < owners.length; index++) {
      settled[owners[index]] |= decides[index];
      unknown[owners[index]] |= Number(isNullAt(results, index));
    }
    for (let row = 0; row < length; row++) unknown[row] &= settled[row] ^ 1;
    return booleanVector(
      length,
      eitherNull(nulls, unknown, length),
      decisive ? settled : settled.map((bit) => bit ^ 1),
    );
  };
  return each(call, arrayAt(call, 0), BOOLEAN, finish, BOOLEAN);
}

function withField(list: Opened, index: 0 | 1, values: Vector): Vector {
  return closed(list, structVector(values.length, null, (list.elements as StructVector).fields.with(index, values)));
}

export const ELEMENTWISE: readonly FunctionDefinition[] = [
  higherOrder("transform(array, lambda)", "Each element through `x -> …` or `(x, index) -> …`.", OF_ARRAY, (call) =>
    each(call, arrayAt(call, 0), arrayType(call.args[1].type), closed),
  ),
  higherOrder("filter(array, lambda)", "The elements that pass `x -> …` or `(x, index) -> …`.", OF_ARRAY, (call) =>
    each(call, arrayAt(call, 0), arrayAt(call, 0), kept, BOOLEAN),
  ),
  higherOrder("exists(array, lambda)", "Whether any element passes `x -> …`.", OF_ARRAY, (call) =>
    quantify(call, true),
  ),
  higherOrder("forall(array, lambda)", "Whether every element passes `x -> …`.", OF_ARRAY, (call) =>
    quantify(call, false),
  ),
  higherOrder("map_filter(map, lambda)", "The entries that pass `(key, value) -> …`.", OF_MAP, (call) =>
    each(call, mapAt(call, 0), mapAt(call, 0), kept, BOOLEAN),
  ),
  higherOrder("transform_keys(map, lambda)", "With each key replaced by `(key, value) -> …`.", OF_MAP, (call) => {
    const type = mapType(orderable(call, call.args[1].type), mapAt(call, 0).value);
    const check = rowKernel([type], type, checkedEntries);
    return each(call, mapAt(call, 0), type, (list, keys, scope) => check([withField(list, 0, keys)], scope));
  }),
  higherOrder("transform_values(map, lambda)", "With each value replaced by `(key, value) -> …`.", OF_MAP, (call) =>
    each(call, mapAt(call, 0), mapType(mapAt(call, 0).key, call.args[1].type), (list, values) =>
      withField(list, 1, values),
    ),
  ),
];
