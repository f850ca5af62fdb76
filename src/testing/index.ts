export { ManualClock } from "./manual-clock";
export { MemoryStream } from "./memory-stream";
export { type StartedKafka, startKafka, type StartKafkaOptions } from "./start-kafka";
export { type NewRecord, type StandIn, type StandInOptions, startStandIn, type TopicRecord } from "./stand-in/stand-in";
