// What typing rules ask of their arguments. Each gives the type to cast to, or throws a message for the user.

import { type ArrayType, arrayType, BINARY, type DataType, DOUBLE, isNumeric, type MapType } from "../data/types";
import { mapType, sameType, sqlType, STRING, VOID } from "../data/types";
import type { Value } from "../data/values";
import { AnalysisError } from "../support/errors";
import { castsImplicitly, commonType } from "./coercion";
import type { Call } from "./define";

type Written = Pick<Call, "name" | "signature" | "args">;

export function mismatch({ signature, args }: Written, index: number, expected: string, hint = ""): AnalysisError {
  const { name, type } = args[index];
  return new AnalysisError(
    "DATATYPE_MISMATCH",
    `Argument ${index + 1} of ${signature} must be ${expected}, but ${name === undefined ? "it" : `"${name}"`} is ${sqlType(type)}.${hint}`,
  );
}

/** The candidate that the argument is, or else the first that it becomes with no CAST written. */
export function accept<T extends DataType>(call: Written, index: number, ...candidates: T[]): T {
  const { type } = call.args[index];
  const chosen =
    candidates.find((each) => sameType(type, each)) ?? candidates.find((each) => castsImplicitly(type, each));
  if (chosen !== undefined) return chosen;
  const epoch = isNumeric(type) && candidates.some(({ kind }) => kind === "date" || kind === "timestamp");
  const hint = epoch ? " Convert it with timestamp_seconds, timestamp_millis or date_from_unix_date." : "";
  throw mismatch(call, index, candidates.map(sqlType).join(" or "), hint);
}

/** For the few functions that convert nothing, since a guess at the unit or the meaning could be wrong. */
export function exactly(call: Written, index: number, ...types: DataType[]): void {
  const { kind } = call.args[index].type;
  if (kind === "void" || types.some((type) => type.kind === kind)) return;
  throw mismatch(call, index, sqlType(types[0]), " Add a CAST.");
}

/** Any number. Text is read as DOUBLE. */
export function numberAt(call: Written, index: number): DataType {
  const { type } = call.args[index];
  if (type.kind === "string" || type.kind === "void") return DOUBLE;
  if (isNumeric(type)) return type;
  throw mismatch(call, index, "a number");
}

export function textOrBinaryAt(call: Written, index: number): typeof STRING | typeof BINARY {
  return accept<typeof STRING | typeof BINARY>(call, index, STRING, BINARY);
}

export function arrayAt(call: Written, index: number): ArrayType {
  const { type } = call.args[index];
  if (type.kind === "array") return type;
  if (type.kind === "void") return arrayType(VOID);
  throw mismatch(call, index, "an ARRAY");
}

export function mapAt(call: Written, index: number): MapType {
  const { type } = call.args[index];
  if (type.kind === "map") return type;
  if (type.kind === "void") return mapType(VOID, VOID);
  throw mismatch(call, index, "a MAP");
}

export function constantAt(call: Written, index: number): Value {
  const value = call.args[index].constant();
  if (value !== undefined) return value;
  throw new AnalysisError(
    "DATATYPE_MISMATCH",
    `Argument ${index + 1} of ${call.signature} must be a constant, the same for every row.`,
  );
}

/** The type that all of these widen to. */
export function unify(call: Written, types: readonly DataType[] = call.args.map((arg) => arg.type)): DataType {
  const type = commonType(types);
  if (type !== undefined) return type;
  throw noCommonType(call, types);
}

/** As `unify`, for the functions that never read text as another type. */
export function unifyStrictly(call: Written, types: readonly DataType[]): DataType {
  const type = unify(call, types);
  const innermost = (each: DataType): DataType => (each.kind === "array" ? innermost(each.element) : each);
  const text = types.some((each) => innermost(each).kind === "string");
  if (text && innermost(type).kind !== "string") throw noCommonType(call, types);
  return type;
}

export function noCommonType({ name }: Written, types: readonly DataType[]): AnalysisError {
  const names = [...new Set(types.map(sqlType))].join(" and ");
  return new AnalysisError("DATATYPE_MISMATCH", `"${name}" does not apply to ${names}. Add a CAST.`);
}

/** Maps have neither order nor equality. */
export function orderable<T extends DataType>({ name }: Pick<Written, "name">, type: T): T {
  if (!holdsMap(type)) return type;
  throw new AnalysisError(
    "DATATYPE_MISMATCH",
    `"${name}" cannot compare values of ${sqlType(type)}. Compare sort_array(map_entries(…)) instead.`,
  );
}

function holdsMap(type: DataType): boolean {
  if (type.kind === "struct") return type.fields.some((each) => holdsMap(each.type));
  return type.kind === "array" ? holdsMap(type.element) : type.kind === "map";
}
