// Prices orders, and sets aside those that are not JSON or that throw, exactly once. Each run takes what is new, and exits.
import { fromJson, readStream } from "freshet";

const { KAFKA_BROKERS = "localhost:9092", CHECKPOINTS = "checkpoints" } = process.env;
const [source = "orders", target = "unit-prices", dead = "orders-dead"] = process.argv.slice(2);

const query = await readStream
  .format("kafka")
  .option("kafka.bootstrap.servers", KAFKA_BROKERS)
  .option("subscribe", source)
  .option("startingOffsets", "earliest")
  .load()
  .select(fromJson("value", "id INT, total DOUBLE, items INT").alias("parsed"))
  .selectExpr("parsed.id", "parsed.total / parsed.items AS price") // An order with no items throws.
  .selectExpr("to_json(struct(*)) AS value")
  .writeStream.format("kafka")
  .option("kafka.bootstrap.servers", KAFKA_BROKERS)
  .option("topic", target)
  .option("checkpointLocation", `${CHECKPOINTS}/dead-letters`)
  .deadLetter({ topic: dead, maxShare: 0.5 }) // If most orders are bad, it is the schema that is wrong.
  .trigger({ availableNow: true })
  .start();

query.progress$.subscribe(({ numInputRows, numDeadLetters }) => {
  console.log(`Read ${numInputRows} orders, and set ${numDeadLetters} aside.`);
});
await query.awaitTermination();
