// Prints a topic of JSON records as tables, as they arrive. It keeps no checkpoint, so each run starts from the top.
import { fromJson, readStream } from "freshet";

const { KAFKA_BROKERS = "localhost:9092" } = process.env;
const [topic = "json_topic"] = process.argv.slice(2);

const query = await readStream
  .format("kafka")
  .option("kafka.bootstrap.servers", KAFKA_BROKERS)
  .option("subscribe", topic)
  .option("startingOffsets", "earliest")
  .load()
  .selectExpr("CAST(value AS STRING)")
  .select(fromJson("value", "id INT, nome STRING, salario INT").alias("saida"))
  .select("saida.*")
  .writeStream.format("console")
  .option("truncate", false)
  .start();

await query.awaitTermination();
