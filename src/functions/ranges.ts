// Results that must fit their type. Each check returns the value, or fails the row.

import { fitsPrecision, formatDecimal } from "../data/decimal";
import { isDateInRange, isTimestampInRange } from "../data/time/calendar";
import { type DataType, type DecimalType, sqlType } from "../data/types";
import { DataError } from "../support/errors";

const BITS: Partial<Record<DataType["kind"], number>> = { tinyint: 8, smallint: 16, int: 32, yearMonthInterval: 32 };

export function bitsOf({ kind }: DataType): number {
  return BITS[kind] ?? 64;
}

/** An integer as its type holds it, as a `bigint` or a `number`, or `undefined` if it does not fit. */
export function narrowed(value: bigint, type: DataType): number | bigint | undefined {
  const bits = bitsOf(type);
  if (BigInt.asIntN(bits, value) !== value) return undefined;
  return bits === 64 ? value : Number(value);
}

export function checkedInteger(value: bigint, type: DataType): number | bigint {
  const result = narrowed(value, type);
  if (result !== undefined) return result;
  throw new DataError(
    "ARITHMETIC_OVERFLOW",
    `The result, ${value}, overflows ${sqlType(type)}. Cast to a wider type first, or use a try_ function such as try_add to get NULL.`,
  );
}

export function checkedDecimal(unscaled: bigint, type: DecimalType): bigint {
  if (fitsPrecision(unscaled, type.precision)) return unscaled;
  throw outOfDecimalRange(formatDecimal(unscaled, type.scale), type);
}

export function outOfDecimalRange(value: string, type: DecimalType): DataError {
  return new DataError(
    "NUMERIC_VALUE_OUT_OF_RANGE",
    `${value} is out of range for ${sqlType(type)}. Use a greater precision, or TRY_CAST or a try_ function to get NULL.`,
  );
}

export function checkedDate(days: number): number {
  if (isDateInRange(days)) return days;
  throw new DataError("DATETIME_OVERFLOW", `The date ${days} days from 1970 is outside the years 1 to 9999.`);
}

export function checkedTimestamp(micros: bigint, hint = ""): bigint {
  if (isTimestampInRange(micros)) return micros;
  throw new DataError(
    "DATETIME_OVERFLOW",
    `The time ${micros / 1_000_000n} seconds from 1970 is outside the years 1 to 9999.${hint}`,
  );
}

/** For a number that was taken to count seconds. */
export function checkedEpoch(micros: bigint): bigint {
  return checkedTimestamp(micros, " If the number counts milliseconds, use timestamp_millis.");
}

export function invalidArgument(message: string): DataError {
  return new DataError("INVALID_PARAMETER_VALUE", message);
}
