// Freshet's parsers against one call of a library for each message. After `npm run build`:
//   node --import tsx bench/formats.mts [part of a row's name]

import avsc from "avsc";
import { parse as parseCsv } from "csv-parse/sync";
import { XMLParser } from "fast-xml-parser";
import type { BytesVector } from "../src/data/vector.js";
import { avroParser } from "./formats/avro.mjs";
import { JSON_SAMPLES } from "./formats/json-samples.mjs";
import { built, chunkOf, codecOf, nanosPerCall, nanosPerRecord, printHeader, printRow } from "./formats/measure.mjs";

const { csvFormat } = built<typeof import("../src/formats/csv/index.js")>("formats/csv/index");
const { jsonFormat } = built<typeof import("../src/formats/json/index.js")>("formats/json/index");
const { xmlFormat } = built<typeof import("../src/formats/xml/index.js")>("formats/xml/index");

interface Contest {
  readonly name: string;
  readonly record: (n: number) => string | Buffer;
  readonly freshet: (records: BytesVector) => unknown;
  readonly library: (bytes: Buffer, start: number, end: number) => unknown;
}

const PERSON = "name STRING, age INT";
const AVRO_PERSON: avsc.Schema = {
  type: "record",
  name: "Person",
  fields: [
    { name: "name", type: "string" },
    { name: "age", type: "int" },
  ],
};
const avroPerson = avsc.Type.forSchema(AVRO_PERSON);
const xmlParser = new XMLParser();
const parseJson: Contest["library"] = (bytes, start, end) => JSON.parse(bytes.toString("utf8", start, end));

const TWO_FIELDS: readonly Contest[] = [
  {
    name: "JSON, JSON.parse",
    record: (n) => `{"name":"Alice-${n}","age":${n % 90}}`,
    freshet: codecOf(jsonFormat, PERSON).parse,
    library: parseJson,
  },
  {
    name: "CSV, csv-parse",
    record: (n) => `Alice-${n},${n % 90}`,
    freshet: codecOf(csvFormat, PERSON).parse,
    library: (bytes, start, end) => parseCsv(bytes.subarray(start, end)),
  },
  {
    name: "Avro, avsc",
    record: (n) => avroPerson.toBuffer({ name: `Alice-${n}`, age: n % 90 }),
    freshet: avroParser(AVRO_PERSON),
    library: (bytes, start) => avroPerson.decode(bytes, start),
  },
  {
    name: "XML, fast-xml-parser",
    record: (n) => `<person><name>Alice-${n}</name><age>${n % 90}</age></person>`,
    freshet: codecOf(xmlFormat, PERSON).parse,
    library: (bytes, start, end) => xmlParser.parse(bytes.toString("utf8", start, end)),
  },
];

const chosen = ({ name }: { name: string }): boolean => name.includes(process.argv[2] ?? "");
const times = (ratio: number): string => `${ratio.toFixed(1)}×`;

printHeader("Two fields", "Freshet, ns", "Library, ns", "Faster by");
for (const { name, record, freshet, library } of TWO_FIELDS.filter(chosen)) {
  const records = chunkOf(record);
  const [ours, theirs] = [nanosPerRecord(records, () => freshet(records)), nanosPerCall(records, library)];
  printRow(name, ours, theirs, times(theirs / ours));
}

printHeader("JSON", "Bytes", "from_json, ns", "MB/s", "Against JSON.parse", "to_json, ns");
for (const { name, schema, record } of JSON_SAMPLES.filter(chosen)) {
  const records = chunkOf(record);
  const { parse, serialize } = codecOf(jsonFormat, schema);
  const size = records.bytes.length / records.length;
  const reading = nanosPerRecord(records, () => parse(records));
  const values = parse(records);
  const writing = nanosPerRecord(records, () => serialize(values));
  printRow(name, size, reading, (size * 1000) / reading, times(nanosPerCall(records, parseJson) / reading), writing);
}
