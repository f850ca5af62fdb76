import { BIGINT, BOOLEAN, type DataType, INT, isIntegral, TINYINT } from "../../data/types";
import { accept, mismatch, noCommonType, unify } from "../arguments";
import { type Call, define } from "../define";
import type { FunctionDefinition } from "../definition";
import { lift } from "../lift";
import { bitsOf, invalidArgument } from "../ranges";

function wrapped(value: bigint, type: DataType): number | bigint {
  return type.kind === "bigint" ? BigInt.asIntN(64, value) : Number(BigInt.asIntN(bitsOf(type), value));
}

function integerAt(call: Call, index: number): DataType {
  const { type } = call.args[index];
  if (type.kind !== "void" && !isIntegral(type)) throw mismatch(call, index, "an integer");
  return type.kind === "void" ? INT : type;
}

function bitwise(heading: string, summary: string, combine: (a: bigint, b: bigint) => bigint): FunctionDefinition {
  return define(heading, summary, (call) => {
    const common = unify(call);
    const type = common.kind === "void" ? INT : common;
    if (!isIntegral(type)) throw noCommonType(call, [type]);
    return lift(call, [type, type], type, (a, b) => wrapped(combine(BigInt(a as bigint), BigInt(b as bigint)), type));
  });
}

function shift(
  heading: string,
  summary: string,
  move: (value: bigint, by: bigint, bits: number) => bigint,
): FunctionDefinition {
  return define(heading, summary, (call) => {
    const type = accept<DataType>(call, 0, INT, BIGINT);
    const bits = bitsOf(type);
    return lift(call, [type, INT], type, (value, by) =>
      wrapped(move(BigInt(value as bigint), BigInt(by & (bits - 1)), bits), type),
    );
  });
}

export const BITS: readonly FunctionDefinition[] = [
  bitwise("&(a, b)", "The bits that are set in both.", (a, b) => a & b),
  bitwise("|(a, b)", "The bits that are set in either.", (a, b) => a | b),
  bitwise("^(a, b)", "The bits that are set in just one.", (a, b) => a ^ b),
  define("~/bitwise_not(integer)", "Every bit flipped.", (call) => {
    const type = integerAt(call, 0);
    return lift(call, [type], type, (value) => ~(value as bigint));
  }),
  shift("shiftleft(integer, bits)", "`integer << bits`.", (value, by) => value << by),
  shift("shiftright(integer, bits)", "`integer >> bits`, keeping the sign.", (value, by) => value >> by),
  shift(
    "shiftrightunsigned(integer, bits)",
    "`integer >>> bits`, filling with zeros.",
    (value, by, bits) => BigInt.asUintN(bits, value) >> by,
  ),
  define("bit_count(integer)", "How many bits are set.", (call) => {
    const type = call.args[0].type.kind === "boolean" ? BOOLEAN : integerAt(call, 0);
    return lift(call, [type], INT, (value) => {
      const digits = BigInt.asUintN(64, BigInt(value as bigint)).toString(2);
      return digits.replaceAll("0", "").length;
    });
  }),
  define("bit_get/getbit(integer, position)", "One bit, counting from 0 at the lowest.", (call) => {
    const type = integerAt(call, 0);
    return lift(call, [type, INT], TINYINT, (value, position) => {
      if (position >= 0 && position < bitsOf(type)) return Number((BigInt(value as bigint) >> BigInt(position)) & 1n);
      throw invalidArgument(`bit_get takes a position from 0 to ${bitsOf(type) - 1}, but got ${position}.`);
    });
  }),
];
