export type { Encoding as DebeziumEncoding } from "../formats/debezium/encodings";
export type { ChangeEvent, ChangeOp, ChangeSource } from "./change-event";
export { Debezium, type DebeziumOptions } from "./debezium";
