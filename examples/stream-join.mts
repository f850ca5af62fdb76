// Pairs each order with its payment. An order that is not paid within 15 minutes comes out with no amount.
import { fromJson, readStream } from "freshet";

const { KAFKA_BROKERS = "localhost:9092", CHECKPOINTS = "checkpoints" } = process.env;
const [ordersTopic = "orders", paymentsTopic = "payments", target = "settled-orders"] = process.argv.slice(2);

const kafka = readStream
  .format("kafka")
  .option("kafka.bootstrap.servers", KAFKA_BROKERS)
  .option("startingOffsets", "earliest");

const orders = kafka
  .option("subscribe", ordersTopic)
  .load()
  .select(fromJson("value", "id INT, placed TIMESTAMP").alias("order"))
  .select("order.*")
  .withWatermark("placed", "1 minute");

const payments = kafka
  .option("subscribe", paymentsTopic)
  .load()
  .select(fromJson("value", "orderId INT, amount DECIMAL(10,2), paid TIMESTAMP").alias("payment"))
  .select("payment.*")
  .withWatermark("paid", "1 minute");

const query = await orders
  .join(payments, "orderId = id AND paid BETWEEN placed AND placed + INTERVAL 15 MINUTES", "left")
  .selectExpr("to_json(struct(id, amount)) AS value")
  .writeStream.format("kafka")
  .option("kafka.bootstrap.servers", KAFKA_BROKERS)
  .option("topic", target)
  .option("checkpointLocation", `${CHECKPOINTS}/stream-join`)
  .start();

await query.awaitTermination();
