import { twin } from "./twin";

/** @example encode("name", "UTF-16LE") */
export const encode = twin("encode", ["column", "text"], "binary");
/** @example decode("bytes", "UTF-8") */
export const decode = twin("decode", ["column", "text"], "string");
/** @example isValidUtf8("bytes") */
export const isValidUtf8 = twin("is_valid_utf8", ["column"], "boolean");
/** @example base64("bytes") */
export const base64 = twin("base64", ["column"], "string");
/** @example unbase64("code") */
export const unbase64 = twin("unbase64", ["column"], "binary");
/** @example hex("bytes") */
export const hex = twin("hex", ["column"], "string");
/** @example unhex("code") */
export const unhex = twin("unhex", ["column"], "binary");
/** @example toBinary("code", lit("hex")) */
export const toBinary = twin("to_binary", ["column", "column?"], "binary");
/** @example tryToBinary("code", lit("base64")) */
export const tryToBinary = twin("try_to_binary", ["column", "column?"], "binary");
/** @example urlEncode("name") */
export const urlEncode = twin("url_encode", ["column"], "string");
/** @example urlDecode("name") */
export const urlDecode = twin("url_decode", ["column"], "string");
/** @example tryUrlDecode("name") */
export const tryUrlDecode = twin("try_url_decode", ["column"], "string");
/** @example parseUrl("url", lit("QUERY"), lit("id")) */
export const parseUrl = twin("parse_url", ["column", "column", "column?"], "string");
/** @example tryParseUrl("url", lit("HOST")) */
export const tryParseUrl = twin("try_parse_url", ["column", "column", "column?"], "string");
/** @example md5("name") */
export const md5 = twin("md5", ["column"], "string");
/** @example sha1("name") */
export const sha1 = twin("sha1", ["column"], "string");
export { sha1 as sha };
/** @example sha2("name", 256) */
export const sha2 = twin("sha2", ["column", "number"], "string");
/** @example crc32("bytes") */
export const crc32 = twin("crc32", ["column"], "bigint");
/** @example hash("name", "code") */
export const hash = twin("hash", ["...column"], "alwaysNumber");
/** @example xxhash64("name", "code") */
export const xxhash64 = twin("xxhash64", ["...column"], "alwaysBigint");
