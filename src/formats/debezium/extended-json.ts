import { TIMESTAMP } from "../../data/types";
import { type Datum, integerOf, memberOf, Misfit, Numeral, Temporal } from "./datum";
import { decode } from "./encodings";
import { fit } from "./fit";

/** MongoDB's extended JSON, in either dialect, with each `{"$type": …}` as the value that it stands for. */
export function unwrap(datum: Datum): Datum {
  if (Array.isArray(datum)) return datum.map(unwrap);
  if (!(datum instanceof Map)) return datum;
  const [name = ""] = datum.keys();
  const special = name.startsWith("$") ? unwrapTyped(name, datum.get(name)!) : undefined;
  return special === undefined ? new Map([...datum].map(([key, each]) => [key, unwrap(each)])) : special;
}

function unwrapTyped(name: string, inner: Datum): Datum | undefined {
  switch (name) {
    case "$oid":
    case "$uuid":
    case "$symbol":
      return inner;
    case "$numberInt":
    case "$numberLong":
    case "$numberDouble":
    case "$numberDecimal":
      return typeof inner === "string" ? new Numeral(inner) : inner;
    case "$binary":
      return decode(memberOf(inner, "base64") ?? inner, "base64");
    case "$date":
      if (typeof inner !== "string") return decode(unwrap(inner), "timestamp-millis");
      return new Temporal("timestamp", fit(inner, TIMESTAMP) as bigint);
    case "$timestamp": {
      const seconds = integerOf(memberOf(inner, "t"));
      if (seconds === undefined) throw new Misfit("A $timestamp has no seconds.");
      return new Temporal("timestamp", seconds * 1_000_000n);
    }
    case "$undefined":
      return null;
    default:
      return undefined;
  }
}

/** Tells apart the ids that one column may show alike: 7 and "7", or an ObjectId and its hex string. */
export function kindOfId(raw: Datum): string {
  if (typeof raw === "string") return "s";
  return memberOf(raw, "$oid") === null ? "" : "o";
}
