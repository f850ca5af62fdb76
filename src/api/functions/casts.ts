import { twin } from "./twin";

/** @example boolean("quantity") */
export const boolean = twin("boolean", ["column"], "boolean");
/** @example tinyint("quantity") */
export const tinyint = twin("tinyint", ["column"], "number");
/** @example smallint("quantity") */
export const smallint = twin("smallint", ["column"], "number");
/** @example int("code") */
export const int = twin("int", ["column"], "number");
/** @example bigint("code") */
export const bigint = twin("bigint", ["column"], "bigint");
/** @example float("code") */
export const float = twin("float", ["column"], "number");
/** @example double("code") */
export const double = twin("double", ["column"], "number");
/** @example decimal("code") */
export const decimal = twin("decimal", ["column"], "string");
/** @example string("bytes") */
export const string = twin("string", ["column"], "string");
/** @example binary("name") */
export const binary = twin("binary", ["column"], "binary");
/** @example date("time") */
export const date = twin("date", ["column"], "string");
/** @example timestamp("day") */
export const timestamp = twin("timestamp", ["column"], "timestamp");
/** @example typeOf("price") */
export const typeOf = twin("typeof", ["column"], "alwaysString");
export { typeOf as typeof };
