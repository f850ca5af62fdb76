// Keeps the table orders_replica equal to orders, as captured by connectors/postgresql.json. It runs until Ctrl-C.
import { Debezium, readStream } from "freshet";
import pg from "pg";

const { KAFKA_BROKERS = "localhost:9092", CHECKPOINTS = "checkpoints" } = process.env;
const { REPLICA_URL = "postgresql://postgres:local-only@127.0.0.1:5432/shop" } = process.env;
const [topic = "shop.public.orders"] = process.argv.slice(2);

const UPSERT = `INSERT INTO orders_replica VALUES ($1, $2, $3)
  ON CONFLICT (id) DO UPDATE SET price = excluded.price, note = excluded.note`;

const replica = new pg.Client(REPLICA_URL);
await replica.connect();
await replica.query("CREATE TABLE IF NOT EXISTS orders_replica (id bigint PRIMARY KEY, price numeric, note text)");

const orders = new Debezium({ schema: "id BIGINT, price DECIMAL(10,2), note STRING", key: ["id"] });

const events = readStream
  .format("kafka")
  .option("kafka.bootstrap.servers", KAFKA_BROKERS)
  .option("subscribe", topic)
  .option("startingOffsets", "earliest")
  .option("includeHeaders", true)
  .load();

try {
  const query = await orders
    .table(events)
    .writeStream.outputMode("update")
    // A batch may be given again after a crash. It has each key's latest row, so applying it twice does no harm.
    .foreachBatch(async (changed) => {
      await replica.query("BEGIN");
      for await (const { id, price, note, _deleted } of changed) {
        if (_deleted) await replica.query("DELETE FROM orders_replica WHERE id = $1", [id]);
        else await replica.query(UPSERT, [id, price, note]);
      }
      await replica.query("COMMIT");
    })
    .option("checkpointLocation", `${CHECKPOINTS}/cdc-replica`)
    .start();
  await query.awaitTermination();
} finally {
  await replica.end();
}
