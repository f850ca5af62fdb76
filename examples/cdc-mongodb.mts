// Prints a MongoDB collection, as captured by connectors/mongodb.json, whenever it changes. It runs until Ctrl-C.
import { Debezium, readStream } from "freshet";

const { KAFKA_BROKERS = "localhost:9092", CHECKPOINTS = "checkpoints" } = process.env;
const [topic = "mongo.crm.customers"] = process.argv.slice(2);

const customers = new Debezium({
  schema: "_id STRING, name STRING, tags ARRAY<STRING>, address STRUCT<city: STRING>",
  key: ["_id"],
  connector: "mongodb",
});

const events = readStream
  .format("kafka")
  .option("kafka.bootstrap.servers", KAFKA_BROKERS)
  .option("subscribe", topic)
  .option("startingOffsets", "earliest")
  .load();

const query = await customers
  .table(events)
  .orderBy("name")
  .writeStream.format("console")
  .outputMode("complete")
  .option("checkpointLocation", `${CHECKPOINTS}/cdc-mongodb`)
  .start();

await query.awaitTermination();
