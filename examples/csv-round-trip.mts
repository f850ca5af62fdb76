// Writes people to a topic as CSV, `Alice,20`, and reads them back.
import { createDataFrame, Csv, read, struct } from "freshet";

const { KAFKA_BROKERS = "localhost:9092" } = process.env;
const [topic = "people-csv"] = process.argv.slice(2);
const kafka = { "kafka.bootstrap.servers": KAFKA_BROKERS };

const csv = new Csv({ sep: ",", encoding: "utf-8" });

await createDataFrame([{ name: "Alice", age: 20 }], "name STRING, age INT")
  .select(struct("name", "age").alias("value"))
  .select(csv.serializeColumn("value"))
  .write.format("kafka")
  .options({ ...kafka, topic })
  .save();

const records = read
  .format("kafka")
  .options({ ...kafka, subscribe: topic })
  .load();
await records.select(csv.parseColumn("value", "name STRING, age INT")).select("value.name", "value.age").show();
