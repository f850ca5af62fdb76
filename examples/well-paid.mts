// Copies the well-paid staff from one topic to another, exactly once. It runs until Ctrl-C, and resumes where it was.
import { fromJson, readStream } from "freshet";

const { KAFKA_BROKERS = "localhost:9092", CHECKPOINTS = "checkpoints" } = process.env;
const [source = "json_topic", target = "well-paid"] = process.argv.slice(2);

const staff = readStream
  .format("kafka")
  .option("kafka.bootstrap.servers", KAFKA_BROKERS)
  .option("subscribe", source)
  .option("startingOffsets", "earliest")
  .load()
  .selectExpr("CAST(value AS STRING)")
  .select(fromJson("value", "id INT, nome STRING, salario INT").alias("saida"))
  .select("saida.*");

const query = await staff
  .filter("salario > 3000")
  .selectExpr("to_json(struct(*)) AS value")
  .writeStream.format("kafka")
  .trigger({ processingTime: "2 seconds" })
  .outputMode("append")
  .option("kafka.bootstrap.servers", KAFKA_BROKERS)
  .option("topic", target)
  .option("checkpointLocation", `${CHECKPOINTS}/well-paid`)
  .start();

await query.awaitTermination();
