import { twin } from "./twin";

/** @example round("price", 2) */
export const round = twin("round", ["column", "number?"], "first");
/** @example bround("price", 2) */
export const bround = twin("bround", ["column", "number?"], "first");
/** @example floor("price") */
export const floor = twin("floor", ["column", "number?"], "whole");
/** @example ceil("price") */
export const ceil = twin("ceil", ["column", "number?"], "whole");
export { ceil as ceiling };
/** @example rint("price") */
export const rint = twin("rint", ["column"], "number");
/** @example sign("price") */
export const sign = twin("sign", ["column"], "number");
export { sign as signum };
/** @example pow("price", 2) */
export const pow = twin("pow", ["number", "number"], "number");
export { pow as power };
/** @example log(2, "price") */
export const log = twin("log", ["number", "number?"], "number");
/** @example atan2("price", 1) */
export const atan2 = twin("atan2", ["number", "number"], "number");
/** @example hypot("price", 1) */
export const hypot = twin("hypot", ["number", "number"], "number");
/** @example sqrt("price") */
export const sqrt = twin("sqrt", ["column"], "number");
/** @example cbrt("price") */
export const cbrt = twin("cbrt", ["column"], "number");
/** @example exp("price") */
export const exp = twin("exp", ["column"], "number");
/** @example expm1("price") */
export const expm1 = twin("expm1", ["column"], "number");
/** @example ln("price") */
export const ln = twin("ln", ["column"], "number");
/** @example log10("price") */
export const log10 = twin("log10", ["column"], "number");
/** @example log2("price") */
export const log2 = twin("log2", ["column"], "number");
/** @example log1p("price") */
export const log1p = twin("log1p", ["column"], "number");
/** @example sin("price") */
export const sin = twin("sin", ["column"], "number");
/** @example cos("price") */
export const cos = twin("cos", ["column"], "number");
/** @example tan("price") */
export const tan = twin("tan", ["column"], "number");
/** @example asin("price") */
export const asin = twin("asin", ["column"], "number");
/** @example acos("price") */
export const acos = twin("acos", ["column"], "number");
/** @example atan("price") */
export const atan = twin("atan", ["column"], "number");
/** @example sinh("price") */
export const sinh = twin("sinh", ["column"], "number");
/** @example cosh("price") */
export const cosh = twin("cosh", ["column"], "number");
/** @example tanh("price") */
export const tanh = twin("tanh", ["column"], "number");
/** @example asinh("price") */
export const asinh = twin("asinh", ["column"], "number");
/** @example acosh("price") */
export const acosh = twin("acosh", ["column"], "number");
/** @example atanh("price") */
export const atanh = twin("atanh", ["column"], "number");
/** @example cot("price") */
export const cot = twin("cot", ["column"], "number");
/** @example sec("price") */
export const sec = twin("sec", ["column"], "number");
/** @example csc("price") */
export const csc = twin("csc", ["column"], "number");
/** @example degrees("price") */
export const degrees = twin("degrees", ["column"], "number");
/** @example radians("price") */
export const radians = twin("radians", ["column"], "number");
/** @example pi() */
export const pi = twin("pi", [], "alwaysNumber");
/** @example e() */
export const e = twin("e", [], "alwaysNumber");
/** @example isnan("price") */
export const isnan = twin("isnan", ["column"], "alwaysBoolean");
/** @example factorial("quantity") */
export const factorial = twin("factorial", ["column"], "bigint");
/** @example bin("quantity") */
export const bin = twin("bin", ["column"], "string");
/** @example conv("code", 16, 10) */
export const conv = twin("conv", ["column", "number", "number"], "string");
/** @example widthBucket("price", 0, 100, 10) */
export const widthBucket = twin("width_bucket", ["number", "number", "number", "number"], "bigint");
/** @example rand() */
export const rand = twin("rand", ["number?"], "alwaysNumber");
export { rand as random };
/** @example randn() */
export const randn = twin("randn", ["number?"], "alwaysNumber");
