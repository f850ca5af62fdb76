import { isSafeLong, longAsNumber, setLong } from "../../data/long";
import type { DataType } from "../../data/types";
import { type DoubleVector, doubleVector, eitherNull, type IntVector, intVector } from "../../data/vector";
import { type LongVector, longVector } from "../../data/vector";
import type { FastPath } from "./fast-path";

export type Operator = "+" | "-" | "*" | "/" | "%" | "div" | "pmod";

/** Exact on integers for as long as the result is a safe integer. A zero divisor gives no finite number. */
export function calculate(operator: Operator, a: number, b: number): number {
  switch (operator) {
    case "+":
      return a + b;
    case "-":
      return a - b;
    case "*":
      return a * b;
    case "/":
      return a / b;
    case "%":
      return a % b;
    case "div":
      return (a - (a % b)) / b;
    case "pmod":
      return a % b < 0 ? ((a % b) + b) % b : a % b;
  }
}

export function arithmeticPath(operator: Operator, { kind }: DataType): FastPath | undefined {
  if (kind === "int") return ints(operator);
  if (kind === "bigint") return longs(operator);
  return kind === "double" ? doubles(operator) : undefined;
}

function ints(operator: Operator): FastPath<[IntVector, IntVector]> {
  return ([a, b], deferred) => {
    const result = intVector(a.length, eitherNull(a.nulls, b.nulls, a.length));
    const { length, values } = result;
    for (let row = 0; row < length; row++) {
      const value = calculate(operator, a.values[row], b.values[row]);
      values[row] = value;
      if (values[row] !== value) deferred.push(row);
    }
    return result;
  };
}

function longs(operator: Operator): FastPath<[LongVector, LongVector]> {
  return ([a, b], deferred) => {
    const result = longVector(a.length, eitherNull(a.nulls, b.nulls, a.length));
    const { length, words } = result;
    for (let row = 0; row < length; row++) {
      const value = calculate(operator, longAsNumber(a.words, row), longAsNumber(b.words, row));
      const exact = isSafeLong(a.words, row) && isSafeLong(b.words, row) && Number.isSafeInteger(value);
      // On its way, pmod adds two numbers whose sum need not be safe.
      if (exact && (operator !== "pmod" || b.words[2 * row + 1] >= 0)) setLong(words, row, value);
      else deferred.push(row);
    }
    return result;
  };
}

function doubles(operator: Operator): FastPath<[DoubleVector, DoubleVector]> {
  const divides = operator !== "+" && operator !== "-" && operator !== "*";
  return ([a, b], deferred) => {
    const result = doubleVector(a.length, eitherNull(a.nulls, b.nulls, a.length));
    const { length, values } = result;
    for (let row = 0; row < length; row++) {
      values[row] = calculate(operator, a.values[row], b.values[row]);
      if (divides && b.values[row] === 0) deferred.push(row);
    }
    return result;
  };
}
