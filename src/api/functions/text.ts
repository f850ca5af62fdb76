import { twin } from "./twin";

/** @example upper("name") */
export const upper = twin("upper", ["column"], "string");
export { upper as ucase };
/** @example lower("name") */
export const lower = twin("lower", ["column"], "string");
export { lower as lcase };
/** @example initcap("name") */
export const initcap = twin("initcap", ["column"], "string");
/** @example trim("name") */
export const trim = twin("trim", ["column", "column?"], "string", (args) => args.reverse());
/** @example ltrim("code", lit("0")) */
export const ltrim = twin("ltrim", ["column", "column?"], "string", (args) => args.reverse());
/** @example rtrim("name") */
export const rtrim = twin("rtrim", ["column", "column?"], "string", (args) => args.reverse());
/** @example btrim("name", lit("*")) */
export const btrim = twin("btrim", ["column", "column?"], "string");
/** @example lpad("code", 8, "0") */
export const lpad = twin("lpad", ["column", "number", "value?"], "part");
/** @example rpad("name", 20) */
export const rpad = twin("rpad", ["column", "number", "value?"], "part");
/** @example repeat("name", 2) */
export const repeat = twin("repeat", ["column", "number"], "string");
/** @example space(4) */
export const space = twin("space", ["number"], "string");
/** @example concat("name", lit("-"), "code") */
export const concat = twin("concat", ["...column"], "joined");
/** @example concatWs("-", "name", "code") */
export const concatWs = twin("concat_ws", ["text", "...column"], "string");
/** @example reverse("name") */
export const reverse = twin("reverse", ["column"], "part");
/** @example replace("name", lit(" "), lit("_")) */
export const replace = twin("replace", ["column", "column", "column?"], "string");
/** @example translate("name", "áé", "ae") */
export const translate = twin("translate", ["column", "text", "text"], "string");
/** @example overlay("code", lit("**"), 1) */
export const overlay = twin("overlay", ["column", "column", "number", "number?"], "part");
/** @example mask("name") */
export const mask = twin("mask", ["column", "column?", "column?", "column?", "column?"], "string");
/** @example length("name") */
export const length = twin("length", ["column"], "number");
export { length as charLength, length as characterLength, length as len };
/** @example octetLength("name") */
export const octetLength = twin("octet_length", ["column"], "number");
/** @example bitLength("name") */
export const bitLength = twin("bit_length", ["column"], "number");
/** @example substring("name", 1, 3) */
export const substring = twin("substring", ["column", "number", "number?"], "part");
export { substring as substr };
/** @example left("name", 3) */
export const left = twin("left", ["column", "number"], "part");
/** @example right("name", 3) */
export const right = twin("right", ["column", "number"], "string");
/** @example substringIndex("name", " ", 1) */
export const substringIndex = twin("substring_index", ["column", "text", "number"], "string");
/** @example splitPart("name", lit(" "), -1) */
export const splitPart = twin("split_part", ["column", "column", "number"], "string");
/** @example instr("name", " ") */
export const instr = twin("instr", ["column", "text"], "number");
/** @example locate(" ", "name") */
export const locate = twin("locate", ["text", "column", "number?"], "number");
/** @example position(lit(" "), "name") */
export const position = twin("position", ["column", "column", "number?"], "number");
/** @example findInSet("code", lit("1,2,3")) */
export const findInSet = twin("find_in_set", ["column", "column"], "number");
/** @example contains("name", lit("da")) */
export const contains = twin("contains", ["column", "column"], "boolean");
/** @example startswith("name", lit("A")) */
export const startswith = twin("startswith", ["column", "column"], "boolean");
/** @example endswith("name", lit("e")) */
export const endswith = twin("endswith", ["column", "column"], "boolean");
/** @example elt("quantity", lit("one"), lit("two")) */
export const elt = twin("elt", ["number", "...column"], "string");
/** @example ascii("name") */
export const ascii = twin("ascii", ["column"], "number");
/** @example chr("quantity") */
export const chr = twin("chr", ["column"], "string");
export { chr as char };
/** @example levenshtein("name", lit("Ada")) */
export const levenshtein = twin("levenshtein", ["column", "column", "number?"], "number");
/** @example soundex("name") */
export const soundex = twin("soundex", ["column"], "string");
/** @example formatNumber("price", 2) */
export const formatNumber = twin("format_number", ["column", "value"], "string");
/** @example formatString("%s costs %.2f", "name", "price") */
export const formatString = twin("format_string", ["text", "...column"], "string");
/** @example printf(lit("%05d"), "quantity") */
export const printf = twin("printf", ["column", "...column"], "string");
/** @example uuid() */
export const uuid = twin("uuid", [], "alwaysString");
