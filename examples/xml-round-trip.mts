// Writes people to a topic as XML, `<person>…</person>`, and reads them back.
import { createDataFrame, read, struct, Xml } from "freshet";

const { KAFKA_BROKERS = "localhost:9092" } = process.env;
const [topic = "people-xml"] = process.argv.slice(2);
const kafka = { "kafka.bootstrap.servers": KAFKA_BROKERS };

const xml = new Xml({ rowTag: "person" });

await createDataFrame([{ name: "Alice", age: 20 }], "name STRING, age INT")
  .select(struct("name", "age").alias("value"))
  .select(xml.serializeColumn("value"))
  .write.format("kafka")
  .options({ ...kafka, topic })
  .save();

const records = read
  .format("kafka")
  .options({ ...kafka, subscribe: topic })
  .load();
await records.select(xml.parseColumn("value", "name STRING, age INT")).select("value.name", "value.age").show();
