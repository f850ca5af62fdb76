import { existsSync } from "node:fs";
import type { Column } from "../../api/column";
import { struct } from "../../api/expressions";
import { Avro } from "../../api/formats/avro";
import { Csv } from "../../api/formats/csv";
import { Json, toJson } from "../../api/formats/json";
import { Xml } from "../../api/formats/xml";
import { createDataFrame } from "../../api/freshet";
import { DataError, locate } from "../../support/errors";
import type { Options } from "../../support/options";
import { misuse } from "../flags";
import { readTextFile } from "../properties";
import type { ReceivedMessage } from "./message";

interface TextFormat {
  parseColumn(column: string, schema: string): Column;
}

const TEXT_FORMATS: Record<"json" | "csv" | "xml", (options: Options) => TextFormat> = {
  json: (options) => new Json(options),
  csv: (options) => new Csv(options),
  xml: (options) => new Xml(options),
};
const WRAPPER = '{"value":';

export interface DecoderFlags {
  readonly topic: string;
  readonly format?: keyof typeof TEXT_FORMATS | "avro";
  readonly schema?: string;
  readonly schemaRegistry?: string;
  readonly subject?: string;
  readonly formatOption?: Options;
}

/** Gives each record with its value as JSON, or else what is wrong with it. */
export type Decoder = (messages: readonly ReceivedMessage[]) => Promise<(ReceivedMessage | DataError)[]>;

async function parsedValue(flags: DecoderFlags): Promise<Column> {
  const { format = "json", schemaRegistry: registry, subject = `${flags.topic}-value` } = flags;
  const schema = flags.schema && existsSync(flags.schema) ? readTextFile(flags.schema, "--schema") : flags.schema;
  const options = { mode: "FAILFAST", ...flags.formatOption };
  if (format !== "avro") {
    if (!schema) throw misuse(`--format ${format} needs --schema, as in --schema "id INT, name STRING".`);
    if (registry !== undefined) throw misuse("--schema-registry goes with --format avro.");
    return TEXT_FORMATS[format](options).parseColumn("value", schema);
  }
  if (!schema && !registry) throw misuse("--format avro needs --schema, or --schema-registry.");
  const source = schema && /^https?:/.test(schema) ? { schemaUrl: schema } : { schema };
  return (await Avro.load({ ...source, ...(registry && { registry, subject }), ...options })).parseColumn("value");
}

/** Decodes as a job would, through the same formats. */
export async function createDecoder(flags: DecoderFlags): Promise<Decoder> {
  const parsed = await parsedValue(flags);
  // Wrapped in a struct, since an Avro value may be a bare number or string.
  const asJson = toJson(struct("value"), { ignoreNullFields: false }).alias("json");
  const decode: Decoder = async (messages) => {
    const values = messages.map(({ value }) => ({ value }));
    const frame = createDataFrame(values, "value BINARY").select(parsed).select(asJson);
    try {
      const rows = await frame.collect();
      return rows.map(({ json }, at) => ({ ...messages[at], value: Buffer.from(json!.slice(WRAPPER.length, -1)) }));
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      const [{ topic, partition, offset }, half] = [messages[0], messages.length >> 1];
      if (half === 0) return [locate(error, { topic, partition, offset: BigInt(offset) })];
      return [...(await decode(messages.slice(0, half))), ...(await decode(messages.slice(half)))];
    }
  };
  await decode([]); // A faulty schema shows now, and not when the first record comes.
  return decode;
}
