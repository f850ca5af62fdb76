import { twin } from "./twin";

/** @example tryAdd("quantity", 1) */
export const tryAdd = twin("try_add", ["number", "number"], "arithmetic");
/** @example trySubtract("quantity", 1) */
export const trySubtract = twin("try_subtract", ["number", "number"], "arithmetic");
/** @example tryMultiply("price", "quantity") */
export const tryMultiply = twin("try_multiply", ["number", "number"], "arithmetic");
/** @example tryDivide("price", "quantity") */
export const tryDivide = twin("try_divide", ["number", "number"], "quotient");
/** @example tryMod("quantity", 2) */
export const tryMod = twin("try_mod", ["number", "number"], "arithmetic");
/** @example mod("quantity", 2) */
export const mod = twin("mod", ["number", "number"], "arithmetic");
/** @example pmod(hash("name"), 8) */
export const pmod = twin("pmod", ["number", "number"], "arithmetic");
/** @example div("quantity", 12) */
export const div = twin("div", ["number", "number"], "bigint");
/** @example negative("price") */
export const negative = twin("negative", ["column"], "first");
export { negative as negate };
/** @example positive("price") */
export const positive = twin("positive", ["column"], "first");
/** @example abs("price") */
export const abs = twin("abs", ["column"], "first");
/** @example equalNull("name", "code") */
export const equalNull = twin("equal_null", ["column", "column"], "alwaysBoolean");
/** @example and("paid", col("price").gt(0)) */
export const and = twin("and", ["column", "column"], "boolean");
/** @example or("paid", col("price").eq(0)) */
export const or = twin("or", ["column", "column"], "boolean");
/** @example not("paid") */
export const not = twin("not", ["column"], "boolean");
/** @example isnull("name") */
export const isnull = twin("isnull", ["column"], "alwaysBoolean");
/** @example isnotnull("name") */
export const isnotnull = twin("isnotnull", ["column"], "alwaysBoolean");
/** @example bitwiseNot("quantity") */
export const bitwiseNot = twin("bitwise_not", ["column"], "first");
/** @example shiftleft("quantity", 2) */
export const shiftleft = twin("shiftleft", ["column", "number"], "first");
/** @example shiftright("quantity", 2) */
export const shiftright = twin("shiftright", ["column", "number"], "first");
/** @example shiftrightunsigned("quantity", 2) */
export const shiftrightunsigned = twin("shiftrightunsigned", ["column", "number"], "first");
/** @example bitCount("quantity") */
export const bitCount = twin("bit_count", ["column"], "number");
/** @example bitGet("quantity", 0) */
export const bitGet = twin("bit_get", ["column", "number"], "number");
export { bitGet as getbit };
