import { twin } from "./twin";

/** @example iff(col("price").gt(100), "dear", "cheap") */
export const iff = twin("if", ["column", "value", "value"], "branch");
export { iff as if };
/** @example coalesce("name", "code", lit("unknown")) */
export const coalesce = twin("coalesce", ["...column"], "firstPresent");
/** @example nvl("name", lit("unknown")) */
export const nvl = twin("nvl", ["column", "column"], "firstPresent");
export { nvl as ifnull };
/** @example nvl2("name", lit("known"), lit("unknown")) */
export const nvl2 = twin("nvl2", ["column", "column", "column"], "branch");
/** @example nullif("name", lit("")) */
export const nullif = twin("nullif", ["column", "column"], "first");
/** @example nullifzero("quantity") */
export const nullifzero = twin("nullifzero", ["column"], "first");
/** @example zeroifnull("quantity") */
export const zeroifnull = twin("zeroifnull", ["column"], "present");
/** @example nanvl("price", lit(0)) */
export const nanvl = twin("nanvl", ["column", "column"], "number");
/** @example greatest("price", lit(1)) */
export const greatest = twin("greatest", ["...column"], "any");
/** @example least("price", lit(100)) */
export const least = twin("least", ["...column"], "any");
/** @example raiseError("No such currency") */
export const raiseError = twin("raise_error", ["text"], "unknown");
/** @example assertTrue(col("price").geq(0), "A price is negative") */
export const assertTrue = twin("assert_true", ["column", "text?"], "unknown");
