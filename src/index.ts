export type { ShowOptions } from "./api/actions";
export * from "./api/aggregates";
export { Column, type ColumnLike } from "./api/column";
export { DataFrame } from "./api/data-frame";
export { col, expr, lit, struct, udf, when } from "./api/expressions";
export { Csv, type CsvOptions, fromCsv, schemaOfCsv, toCsv } from "./api/formats/csv";
export {
  fromJson,
  getJsonObject,
  Json,
  jsonArrayLength,
  jsonObjectKeys,
  type JsonOptions,
  jsonTuple,
  schemaOfJson,
  toJson,
} from "./api/formats/json";
export { createDataFrame, Freshet, read, readStream } from "./api/freshet";
export type { GroupedData } from "./api/grouped-data";
export type { DataFrameReader, KafkaRow } from "./api/reader";
export type { FreshetOptions } from "./api/session";
export { types } from "./api/types";
export type { RowOf } from "./api/typing/schema";
export { sessionWindow, type TimeWindow, window, windowTime } from "./api/windows";
export type { DataType, Field, StructType } from "./data/types";
export type { WatermarkOptions } from "./plan/stateful/watermark";
export { AnalysisError, CheckpointError, ConnectionError, DataError, FreshetError } from "./support/errors";
export type { Logger } from "./support/logger";
