import { type DataType, decimalType, isIntegral } from "../../data/types";
import type { Call } from "../define";
import type { Argument } from "../definition";

/** The types of a binary operator's sides. Beside a decimal, an integer literal counts only the digits that it has. */
export function operandTypes({ args: [left, right] }: Call): [DataType, DataType] {
  return [typeBeside(left, right), typeBeside(right, left)];
}

function typeBeside(operand: Argument, other: Argument): DataType {
  const { type } = operand;
  if (other.type.kind !== "decimal" || !operand.literal || !isIntegral(type) || type.kind === "tinyint") return type;
  return decimalType(String(operand.constant()).replace("-", "").length, 0);
}
