import { twin } from "./twin";

/** @example like("name", lit("A%")) */
export const like = twin("like", ["column", "column", "column?"], "boolean");
/** @example ilike("name", lit("a%")) */
export const ilike = twin("ilike", ["column", "column", "column?"], "boolean");
/** @example rlike("name", lit("^A")) */
export const rlike = twin("rlike", ["column", "column"], "boolean");
export { rlike as regexp, rlike as regexpLike };
/** @example regexpExtract("name", "(\\w+) (\\w+)", 2) */
export const regexpExtract = twin("regexp_extract", ["column", "text", "number?"], "string");
/** @example regexpExtractAll("name", lit("(\\w+)")) */
export const regexpExtractAll = twin("regexp_extract_all", ["column", "column", "number?"], "strings");
/** @example regexpReplace("name", "\\s+", "_") */
export const regexpReplace = twin("regexp_replace", ["column", "text", "text", "number?"], "string");
/** @example regexpCount("name", lit("[aeiou]")) */
export const regexpCount = twin("regexp_count", ["column", "column"], "number");
/** @example regexpSubstr("name", lit("\\w+")) */
export const regexpSubstr = twin("regexp_substr", ["column", "column"], "string");
/** @example regexpInstr("name", lit("\\s")) */
export const regexpInstr = twin("regexp_instr", ["column", "column"], "number");
/** @example split("name", " ") */
export const split = twin("split", ["column", "text", "number?"], "strings");
/** @example strToMap(lit("a=1&b=2"), lit("&"), lit("=")) */
export const strToMap = twin("str_to_map", ["column", "column?", "column?"], "stringMap");
