import { createHash } from "node:crypto";
import { type Datum, Numeral } from "./datum";
import { textOf } from "./fit";

/** Recognizes what Debezium writes for an unchanged TOAST value, in each type of column. */
export function placeholderTest(placeholder: string): (datum: Datum) => boolean {
  const bytes = Buffer.from(placeholder);
  const hstore = JSON.stringify({ [placeholder]: placeholder });
  const texts = [placeholder, bytes.toString("base64"), bytes.toString("hex"), hstore, nameUuid(bytes)];
  const isScalar = (datum: Datum): boolean =>
    typeof datum === "string" ? texts.includes(datum) : Buffer.isBuffer(datum) && datum.equals(bytes);
  return (datum) => {
    if (datum instanceof Map) return datum.has(placeholder) && textOf(datum) === hstore;
    if (!Array.isArray(datum)) return isScalar(datum);
    if (datum.length === 1) return isScalar(datum[0]);
    return (
      datum.length === bytes.length && datum.every((each, at) => each instanceof Numeral && +each.text === bytes[at])
    );
  };
}

/** Java's `UUID.nameUUIDFromBytes`, which stands in an array of UUIDs. */
function nameUuid(bytes: Buffer): string {
  const digest = createHash("md5").update(bytes).digest();
  digest[6] = (digest[6] & 0x0f) | 0x30;
  digest[8] = (digest[8] & 0x3f) | 0x80;
  return digest.toString("hex").replace(/^(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-");
}
