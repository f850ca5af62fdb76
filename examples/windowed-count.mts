// Counts each page's views by the minute. A minute is written once, when event time is 10 seconds past its end.
import { fromJson, readStream, window } from "freshet";

const { KAFKA_BROKERS = "localhost:9092", CHECKPOINTS = "checkpoints" } = process.env;
const [source = "views", target = "views-per-minute"] = process.argv.slice(2);

const views = readStream
  .format("kafka")
  .option("kafka.bootstrap.servers", KAFKA_BROKERS)
  .option("subscribe", source)
  .option("startingOffsets", "earliest")
  .load()
  .select(fromJson("value", "page STRING, time TIMESTAMP").alias("view"))
  .select("view.*");

const query = await views
  .withWatermark("time", "10 seconds")
  .groupBy(window("time", "1 minute"), "page")
  .count()
  .select("window.start", "page", "count")
  .selectExpr("page AS key", "to_json(struct(*)) AS value")
  .writeStream.format("kafka")
  .option("kafka.bootstrap.servers", KAFKA_BROKERS)
  .option("topic", target)
  .option("checkpointLocation", `${CHECKPOINTS}/windowed-count`)
  .start();

await query.awaitTermination();
