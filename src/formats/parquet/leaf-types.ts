import { floorDivide } from "../../data/long";
import { isDateInRange, isTimestampInRange } from "../../data/time/calendar";
import type { TimeZone } from "../../data/time/zone";
import * as sql from "../../data/types";
import type { Value } from "../../data/values";
import { unreadable } from "./cursor";
import type { SchemaElement } from "./metadata";

const JULIAN_DAY_OF_1970 = 2_440_588n;
const MICROS_PER_DAY = 86_400_000_000n;

/** A value as a page holds it. INT96 and both kinds of byte array are buffers. */
export type Stored = boolean | number | bigint | Buffer;

export interface LeafType {
  readonly type: sql.DataType;
  /** Unset where the stored value is the value. */
  readonly convert?: (stored: Stored, zone: TimeZone) => Value;
}

/** The SQL type of a leaf, as Spark maps it. */
export function leafType(element: SchemaElement): LeafType {
  const { type, logical, converted, name, typeLength = 0 } = element;
  if (logical?.null) return { type: sql.VOID };
  if (logical?.decimal || converted === "DECIMAL") return decimal(element);
  switch (type) {
    case "BOOLEAN":
      return { type: sql.BOOLEAN };
    case "FLOAT":
      return { type: sql.FLOAT };
    case "DOUBLE":
      return { type: sql.DOUBLE };
    case "INT32":
      return int32(element);
    case "INT64":
      return int64(element);
    case "INT96":
      return timestamp(name, (stored) => {
        const days = BigInt((stored as Buffer).readInt32LE(8)) - JULIAN_DAY_OF_1970;
        return days * MICROS_PER_DAY + floorDivide((stored as Buffer).readBigInt64LE(0), 1000n);
      });
    case "BYTE_ARRAY": {
      const isText =
        logical?.string || logical?.enum || logical?.json || ["UTF8", "ENUM", "JSON"].includes(converted ?? "");
      return { type: isText ? sql.STRING : sql.BINARY };
    }
    case "FIXED_LEN_BYTE_ARRAY":
      if (logical?.uuid) return { type: sql.STRING, convert: (stored) => uuid(stored as Buffer) };
      if (logical?.float16 && typeLength === 2) return { type: sql.FLOAT, convert: (stored) => half(stored as Buffer) };
      return { type: sql.BINARY };
    default:
      throw unreadable(`the column ${name} has no known type`);
  }
}

function int32({ name, logical, converted }: SchemaElement): LeafType {
  if (logical?.date || converted === "DATE") {
    return { type: sql.DATE, convert: (days) => (isDateInRange(days as number) ? days : outOfRange(name)) };
  }
  const integer = logical?.integer && `${logical.integer.isSigned ? "" : "U"}INT_${logical.integer.bits}`;
  const kind = integer ?? converted;
  if (kind === "UINT_32") return { type: sql.BIGINT, convert: (stored) => BigInt((stored as number) >>> 0) };
  return { type: kind === "INT_8" ? sql.TINYINT : kind === "INT_16" || kind === "UINT_8" ? sql.SMALLINT : sql.INT };
}

function int64({ name, logical, converted }: SchemaElement): LeafType {
  if (logical?.integer?.isSigned === false || converted === "UINT_64") {
    return { type: sql.decimalType(20, 0), convert: (stored) => BigInt.asUintN(64, stored as bigint) };
  }
  if (!logical?.timestamp && !converted?.startsWith("TIMESTAMP")) return { type: sql.BIGINT };
  const { unit, isUtc = true } = logical?.timestamp ?? {};
  const factor = (unit === undefined ? converted === "TIMESTAMP_MILLIS" : unit.millis) ? 1000n : 1n;
  return timestamp(
    name,
    (stored) => (unit?.nanos ? floorDivide(stored as bigint, 1000n) : (stored as bigint) * factor),
    isUtc,
  );
}

/** A time that is not in UTC is a wall-clock time, and is taken to be in the session's zone. */
function timestamp(name: string, microsOf: (stored: Stored) => bigint, isUtc = true): LeafType {
  return {
    type: sql.TIMESTAMP,
    convert(stored, zone) {
      const micros = microsOf(stored);
      if (!isTimestampInRange(micros)) outOfRange(name);
      return isUtc ? micros : zone.fromLocal(micros);
    },
  };
}

function decimal(element: SchemaElement): LeafType {
  const { precision = 0, scale = 0 } = element.logical?.decimal ?? element;
  const isInteger = element.type === "INT32" || element.type === "INT64";
  if (precision < 1 || precision > sql.MAX_PRECISION || scale < 0 || scale > precision) {
    throw unreadable(`the column ${element.name} is DECIMAL(${precision},${scale}), and at most 38 digits can be read`);
  }
  if (!isInteger && !element.type?.endsWith("BYTE_ARRAY"))
    throw unreadable(`the column ${element.name} has no known type`);
  return {
    type: sql.decimalType(precision, scale),
    convert(stored) {
      if (isInteger) return BigInt(stored as number | bigint);
      const bytes = (stored as Buffer).subarray(-16);
      return BigInt.asIntN(8 * bytes.length, BigInt(`0x0${bytes.toString("hex")}`));
    },
  };
}

function uuid(bytes: Buffer): string {
  return bytes.toString("hex").replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}

function half(bytes: Buffer): number {
  const bits = bytes.readUInt16LE(0);
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 0x1f, bits & 0x3ff];
  if (exponent === 0x1f) return fraction === 0 ? sign * Infinity : NaN;
  return sign * (exponent === 0 ? fraction * 2 ** -24 : (fraction + 1024) * 2 ** (exponent - 25));
}

function outOfRange(name: string): never {
  throw unreadable(`the column ${name} holds a time outside the years 1 to 9999. Leave it out of the schema`);
}
