export type { Encoding as DebeziumEncoding } from "../formats/debezium/encodings";
export type { ChangeEvent, ChangeOp, ChangeSource } from "./change-event";
export { Debezium, type DebeziumOptions } from "./debezium";
export type { ConnectorConfig, ConnectorDefinition } from "./connect/config";
export { KafkaConnect, type KafkaConnectOptions } from "./connect/kafka-connect";
export type { ConnectorState, ConnectorStatus, TaskStatus } from "./connect/status";
