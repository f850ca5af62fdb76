// Writes people to a topic as Avro, and reads them back.
import { Avro, createDataFrame, read, struct } from "freshet";

const { KAFKA_BROKERS = "localhost:9092" } = process.env;
const [topic = "people-avro"] = process.argv.slice(2);
const kafka = { "kafka.bootstrap.servers": KAFKA_BROKERS };

// Declared as const, the schema gives the parsed rows their type.
const person = {
  type: "record",
  name: "Person",
  fields: [
    { name: "name", type: "string" },
    { name: "age", type: "int" },
  ],
} as const;
const avro = new Avro({ schema: person });

await createDataFrame([{ name: "Alice", age: 20 }], "name STRING, age INT")
  .select(struct("name", "age").alias("value"))
  .select(avro.serializeColumn("value"))
  .write.format("kafka")
  .options({ ...kafka, topic })
  .save();

const records = read
  .format("kafka")
  .options({ ...kafka, subscribe: topic })
  .load();
await records.select(avro.parseColumn("value")).select("value.name", "value.age").show();
