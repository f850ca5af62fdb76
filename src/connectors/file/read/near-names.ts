import type { DataType } from "../../../data/types";
import type { SchemaInference } from "../../../formats/format";
import { looseName } from "../column-names";
import { type Records, selectRecords } from "./records";

const SAMPLE_RECORDS = 16;
const LARGEST_SAMPLED = 64 * 1024;

/**
 * Passes a file's records on, and tells of fields that its first ones spell otherwise than the schema. Keys and tags
 * must match exactly, and a record that lacks one is not malformed, so nothing else would.
 */
export function* noticeNearNames(
  batches: Iterable<Records>,
  schema: DataType,
  inference: SchemaInference,
  warn: (message: string) => void,
): Generator<Records> {
  let isFirst = true;
  for (const records of batches) {
    if (isFirst) {
      const { starts, ends } = records.texts;
      inference.add(
        selectRecords(records, (row) => row < SAMPLE_RECORDS && ends[row] - starts[row] <= LARGEST_SAMPLED).texts,
      );
      compare(schema, inference.type(), "", warn);
      isFirst = false;
    }
    yield records;
  }
}

function compare(wanted: DataType, found: DataType, prefix: string, warn: (message: string) => void): void {
  if (wanted.kind === "array")
    return compare(wanted.element, found.kind === "array" ? found.element : found, prefix, warn);
  if (wanted.kind !== "struct" || found.kind !== "struct") return;
  const types = new Map(found.fields.map(({ name, type }) => [name, type]));
  const claimed = new Set(wanted.fields.map(({ name }) => name));
  const others = new Map([...types.keys()].filter((name) => !claimed.has(name)).map((name) => [looseName(name), name]));
  for (const { name, type } of wanted.fields) {
    const [same, near] = [types.get(name), others.get(looseName(name))];
    if (same !== undefined) compare(type, same, `${prefix}${name}.`, warn);
    else if (near !== undefined) {
      warn(`The column ${prefix}${name} is null, since a file spells it "${near}". Spell it so in the schema.`);
    }
  }
}
