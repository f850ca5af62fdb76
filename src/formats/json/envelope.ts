import type { StructType } from "../../data/types";
import { type BytesVector, isNullAt } from "../../data/vector";

/** Enough records to be sure, and few enough to cost nothing. */
const SAMPLE_RECORDS = 64;
const LARGEST_SAMPLED = 1024 * 1024;
const FITS = Symbol("fits");

const NO_WRAPPER =
  'from_json gives only nulls: the schema has a "payload" wrapper, but the records have none, as Kafka Connect ' +
  'writes them with schemas.enable=false. Move the fields of "payload" to the top of the schema.';
const WRAPPER =
  'from_json gives only nulls: the records are wrapped as {"schema": …, "payload": …}, as Kafka Connect writes them ' +
  'by default, but the schema has no "payload". Put its fields inside payload STRUCT<…>.';
const STRING_DOCUMENT =
  'from_json gives only nulls for "after" and "before": they are strings of JSON, as Debezium writes them for ' +
  "MongoDB, but the schema has a STRUCT. Declare them as STRING and parse them with a second from_json, or use Debezium.";

/** Looks at the first records for the ways in which a schema misses a change event wholly, and warns once. */
export function envelopeCheck(type: StructType): (records: BytesVector, warn: (message: string) => void) => void {
  let left = SAMPLE_RECORDS;
  return (records, warn) => {
    let warning: string | undefined;
    for (let row = 0; row < records.length && left > 0; row++) {
      if (isNullAt(records, row)) continue;
      left--;
      const finding = diagnose(type, parseSample(records, row));
      if (finding === FITS) [left, warning] = [0, undefined];
      else warning ??= finding;
    }
    if (warning === undefined) return;
    left = 0;
    warn(warning);
  };
}

function parseSample({ bytes, starts, ends }: BytesVector, row: number): unknown {
  try {
    return ends[row] - starts[row] > LARGEST_SAMPLED
      ? null
      : JSON.parse(bytes.toString("utf8", starts[row], ends[row]));
  } catch {
    return null;
  }
}

/** A warning, or `undefined` if the record tells nothing. */
function diagnose(type: StructType, record: unknown): string | typeof FITS | undefined {
  const wrapper = structField(type, "payload");
  const payload = memberOf(record, "payload");
  if (wrapper !== undefined && payload === undefined && sharesFields(wrapper, record)) return NO_WRAPPER;
  if (wrapper !== undefined) return diagnoseDocuments(wrapper, payload);
  if (sharesFields(type, record)) return diagnoseDocuments(type, record);
  return sharesFields(type, payload) ? WRAPPER : undefined;
}

function diagnoseDocuments(type: StructType, event: unknown): string | typeof FITS | undefined {
  const names = ["after", "before"].filter((name) => structField(type, name) !== undefined);
  const documents = names.map((name) => memberOf(event, name) ?? null);
  if (documents.some((document) => typeof document === "string")) return STRING_DOCUMENT;
  // A delete may have neither.
  const tells = names.length === 0 ? sharesFields(type, event) : documents.some((document) => document !== null);
  return tells ? FITS : undefined;
}

function structField(type: StructType, name: string): StructType | undefined {
  const found = type.fields.find((each) => each.name === name)?.type;
  return found?.kind === "struct" ? found : undefined;
}

function sharesFields(type: StructType, value: unknown): boolean {
  return type.fields.some(({ name }) => memberOf(value, name) !== undefined);
}

function memberOf(value: unknown, name: string): unknown {
  const has = typeof value === "object" && value !== null && Object.hasOwn(value, name);
  return has ? (value as Record<string, unknown>)[name] : undefined;
}
