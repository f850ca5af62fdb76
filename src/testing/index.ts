export { type StartedKafka, startKafka, type StartKafkaOptions } from "./start-kafka";
