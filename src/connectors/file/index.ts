import { avroFileReader, avroFileWriter } from "./formats/avro";
import { csvFileReader, csvFileWriter } from "./formats/csv";
import { jsonFileReader, jsonFileWriter } from "./formats/json";
import { parquetFileReader, parquetFileWriter } from "./formats/parquet";
import { textFileReader, textFileWriter } from "./formats/text";
import { xmlFileReader } from "./formats/xml";
import { fileSource } from "./read/provider";
import { fileSink } from "./write/provider";

export const avroSource = fileSource(avroFileReader);
export const csvSource = fileSource(csvFileReader);
export const jsonSource = fileSource(jsonFileReader);
export const parquetSource = fileSource(parquetFileReader);
export const textSource = fileSource(textFileReader);
export const xmlSource = fileSource(xmlFileReader);

export const avroSink = fileSink(avroFileWriter);
export const csvSink = fileSink(csvFileWriter);
export const jsonSink = fileSink(jsonFileWriter);
export const parquetSink = fileSink(parquetFileWriter);
export const textSink = fileSink(textFileWriter);
