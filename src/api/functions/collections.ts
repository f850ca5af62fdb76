import { twin } from "./twin";

/** @example namedStruct(lit("id"), "code") */
export const namedStruct = twin("named_struct", ["...column"], "unknown");
/** @example array("name", "code") */
export const array = twin("array", ["...column"], "array");
/** @example createMap(lit("name"), "name") */
export const createMap = twin("map", ["...column"], "map");
export { createMap as map };
/** @example get("tags", 0) */
export const get = twin("get", ["column", "number"], "element");
/** @example elementAt("tags", -1) */
export const elementAt = twin("element_at", ["column", "value"], "element");
/** @example tryElementAt("tags", 5) */
export const tryElementAt = twin("try_element_at", ["column", "number"], "element");
/** @example size("tags") */
export const size = twin("size", ["column"], "number");
export { size as cardinality, size as arraySize };
/** @example slice("tags", 1, 2) */
export const slice = twin("slice", ["column", "number", "number"], "first");
/** @example arrayAppend("tags", "last") */
export const arrayAppend = twin("array_append", ["column", "value"], "extended");
/** @example arrayPrepend("tags", "first") */
export const arrayPrepend = twin("array_prepend", ["column", "value"], "extended");
/** @example arrayInsert("tags", 2, "second") */
export const arrayInsert = twin("array_insert", ["column", "number", "value"], "extended");
/** @example arrayCompact("tags") */
export const arrayCompact = twin("array_compact", ["column"], "first");
/** @example arrayRepeat("name", 2) */
export const arrayRepeat = twin("array_repeat", ["column", "number"], "repeated");
/** @example arrayMax("tags") */
export const arrayMax = twin("array_max", ["column"], "element");
/** @example arrayMin("tags") */
export const arrayMin = twin("array_min", ["column"], "element");
/** @example sortArray("tags", false) */
export const sortArray = twin("sort_array", ["column", "value?"], "first");
/** @example shuffle("tags") */
export const shuffle = twin("shuffle", ["column"], "first");
/** @example arrayJoin("tags", ", ") */
export const arrayJoin = twin("array_join", ["column", "text", "text?"], "string");
/** @example arraysZip("tags", "scores") */
export const arraysZip = twin("arrays_zip", ["...column"], "unknown");
/** @example flatten(array("tags", "tags")) */
export const flatten = twin("flatten", ["column"], "element");
/** @example sequence(1, "quantity") */
export const sequence = twin("sequence", ["number", "number", "number?"], "sequence");
/** @example arrayContains("tags", "new") */
export const arrayContains = twin("array_contains", ["column", "value"], "boolean");
/** @example arrayPosition("tags", "new") */
export const arrayPosition = twin("array_position", ["column", "value"], "bigint");
/** @example arrayRemove("tags", "new") */
export const arrayRemove = twin("array_remove", ["column", "value"], "first");
/** @example arrayDistinct("tags") */
export const arrayDistinct = twin("array_distinct", ["column"], "first");
/** @example arrayUnion("tags", lit(["sale"])) */
export const arrayUnion = twin("array_union", ["column", "column"], "any");
/** @example arrayIntersect("tags", lit(["sale"])) */
export const arrayIntersect = twin("array_intersect", ["column", "column"], "any");
/** @example arrayExcept("tags", lit(["sale"])) */
export const arrayExcept = twin("array_except", ["column", "column"], "any");
/** @example arraysOverlap("tags", lit(["sale"])) */
export const arraysOverlap = twin("arrays_overlap", ["column", "column"], "boolean");
/** @example mapKeys("stock") */
export const mapKeys = twin("map_keys", ["column"], "keys");
/** @example mapValues("stock") */
export const mapValues = twin("map_values", ["column"], "elements");
/** @example mapEntries("stock") */
export const mapEntries = twin("map_entries", ["column"], "entries");
/** @example mapFromEntries("headers") */
export const mapFromEntries = twin("map_from_entries", ["column"], "someMap");
/** @example mapFromArrays("tags", "scores") */
export const mapFromArrays = twin("map_from_arrays", ["column", "column"], "zippedMap");
/** @example mapConcat("stock", createMap(lit("rome"), lit(0))) */
export const mapConcat = twin("map_concat", ["...column"], "any");
/** @example mapContainsKey("stock", "oslo") */
export const mapContainsKey = twin("map_contains_key", ["column", "value"], "boolean");
/** @example explode("tags") */
export const explode = twin("explode", ["column"], "element");
/** @example explodeOuter("tags") */
export const explodeOuter = twin("explode_outer", ["column"], "element");
/** @example posexplode("tags") */
export const posexplode = twin("posexplode", ["column"], "unknown");
/** @example posexplodeOuter("tags") */
export const posexplodeOuter = twin("posexplode_outer", ["column"], "unknown");
/** @example inline("headers") */
export const inline = twin("inline", ["column"], "unknown");
/** @example inlineOuter("headers") */
export const inlineOuter = twin("inline_outer", ["column"], "unknown");
/** @example stack(2, "name", "code") */
export const stack = twin("stack", ["number", "...column"], "unknown");
