// Prints each change to a PostgreSQL table, as captured by connectors/postgresql.json. It runs until Ctrl-C.
import { Debezium, readStream } from "freshet";

const { KAFKA_BROKERS = "localhost:9092", CHECKPOINTS = "checkpoints" } = process.env;
const [topic = "shop.public.orders"] = process.argv.slice(2);

const orders = new Debezium({
  schema: "id BIGINT, price DECIMAL(10,2), note STRING, placed TIMESTAMP",
  key: ["id"],
  connector: "postgresql",
});

const events = readStream
  .format("kafka")
  .option("kafka.bootstrap.servers", KAFKA_BROKERS)
  .option("subscribe", topic)
  .option("startingOffsets", "earliest")
  .load();

const query = await orders
  .changes(events)
  .writeStream.format("console")
  .option("checkpointLocation", `${CHECKPOINTS}/cdc-postgresql`)
  .start();

await query.awaitTermination();
