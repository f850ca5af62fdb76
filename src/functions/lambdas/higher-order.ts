// What the functions that take a lambda share. A lambda runs once on all the elements of all the rows.

import { allNull, type FlatList, flatList } from "../../data/merge";
import { type ArrayType, type DataType, type MapType } from "../../data/types";
import { type ListVector, listVector, type Vector } from "../../data/vector";
import { AnalysisError } from "../../support/errors";
import { type Call, define } from "../define";
import type { Binding, FunctionDefinition } from "../definition";

export type Earlier = Pick<Call, "name" | "signature" | "args">;

/** @param places For each position that a lambda may have, its parameters' types given the arguments before it. */
export function higherOrder(
  heading: string,
  summary: string,
  places: Readonly<Record<number, ((call: Earlier) => DataType[]) | undefined>>,
  bind: (call: Call) => Binding,
): FunctionDefinition {
  const definition: FunctionDefinition = define(heading, summary, bind, (args) => {
    const { name, signature } = definition;
    const parameters = places[args.length];
    if (parameters !== undefined) return parameters({ name, signature, args });
    throw new AnalysisError("INVALID_EXPRESSION", `Argument ${args.length + 1} of ${signature} cannot be a lambda.`);
  });
  return definition;
}

/** A collection's rows and their elements. */
export interface Opened extends FlatList {
  readonly nulls: Uint8Array | null;
}

export function opened(type: ArrayType | MapType, vector: Vector): Opened {
  const lists = (vector.layout === "list" ? vector : allNull(type, vector.length)) as ListVector;
  return { ...flatList(lists), nulls: lists.nulls };
}

/** The same rows with other elements. */
export function closed({ nulls, offsets }: Pick<Opened, "nulls" | "offsets">, elements: Vector): Vector {
  return listVector(offsets.length - 1, nulls, elements, offsets, offsets.subarray(1));
}
