import { types as is } from "node:util";
import { fromJs } from "../data/from-js";
import * as t from "../data/types";
import { literal, type Syntax } from "../plan/syntax";
import { AnalysisError } from "../support/errors";

/** A plain value that can stand in an expression. */
export type Literal = string | number | bigint | boolean | Date | Uint8Array | null | readonly Literal[];

export function literalSyntax(value: Literal): Syntax {
  if (Array.isArray(value)) return { kind: "call", name: "array", args: value.map(literalSyntax) };
  const type = typeOf(value);
  return literal(type, fromJs(type, "UTC", "A literal")(value));
}

/** As in PySpark, a whole number is an INT, or a BIGINT if it must be. */
function typeOf(value: unknown): t.DataType {
  switch (typeof value) {
    case "string":
      return t.STRING;
    case "boolean":
      return t.BOOLEAN;
    case "bigint":
      return t.BIGINT;
    case "number":
      return Object.is(value | 0, value) ? t.INT : Number.isSafeInteger(value) && value !== 0 ? t.BIGINT : t.DOUBLE;
  }
  if (value === null) return t.VOID;
  if (is.isDate(value)) return t.TIMESTAMP;
  if (is.isUint8Array(value)) return t.BINARY;
  throw new AnalysisError(
    "INVALID_ARGUMENT",
    `A literal cannot be ${value === undefined ? "undefined" : `of type ${typeof value}`}. Give a string, number, bigint, boolean, Date, Buffer, array or null.`,
  );
}
