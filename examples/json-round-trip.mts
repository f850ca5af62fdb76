// Writes people to a topic as JSON, `{"name":"Alice","age":20}`, and reads them back.
import { createDataFrame, Json, read, struct } from "freshet";

const { KAFKA_BROKERS = "localhost:9092" } = process.env;
const [topic = "people-json"] = process.argv.slice(2);
const kafka = { "kafka.bootstrap.servers": KAFKA_BROKERS };

const json = new Json();

await createDataFrame([{ name: "Alice", age: 20 }], "name STRING, age INT")
  .select(struct("name", "age").alias("value"))
  .select(json.serializeColumn("value"))
  .write.format("kafka")
  .options({ ...kafka, topic })
  .save();

const records = read
  .format("kafka")
  .options({ ...kafka, subscribe: topic })
  .load();
await records.select(json.parseColumn("value", "name STRING, age INT")).select("value.name", "value.age").show();
