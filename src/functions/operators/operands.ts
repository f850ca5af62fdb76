import { type DataType, decimalType, isIntegral } from "../../data/types";
import type { Call } from "../define";
import type { Argument } from "../definition";

/** The types of a binary operator's sides. Beside a decimal, an integer literal counts only the digits that it has. */
export function operandTypes({ args: [left, right] }: Call): [DataType, DataType] {
  return [typeBeside(left, right), typeBeside(right, left)];
}

function typeBeside(operand: Argument, other: Argument): DataType {
  const { type } = operand;
  const value = other.type.kind === "decimal" && isIntegral(type) && type.kind !== "tinyint" && operand.constant();
  if (typeof value !== "number" && typeof value !== "bigint") return type;
  return decimalType(String(value).replace("-", "").length, 0);
}
