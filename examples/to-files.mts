// Archives a topic as JSON files, in a folder for each pay band, exactly once. Each run takes what is new, and exits.
import { expr, fromJson, readStream } from "freshet";

const { KAFKA_BROKERS = "localhost:9092", CHECKPOINTS = "checkpoints" } = process.env;
const [topic = "json_topic", folder = "output/staff"] = process.argv.slice(2);

const query = await readStream
  .format("kafka")
  .option("kafka.bootstrap.servers", KAFKA_BROKERS)
  .option("subscribe", topic)
  .option("startingOffsets", "earliest")
  .load()
  .selectExpr("CAST(value AS STRING)")
  .select(fromJson("value", "id INT, nome STRING, salario INT").alias("saida"))
  .select("saida.*")
  .withColumn("band", expr("CASE WHEN salario > 3000 THEN 'high' ELSE 'low' END"))
  .writeStream.format("json")
  .partitionBy("band")
  .trigger({ availableNow: true })
  .option("checkpointLocation", `${CHECKPOINTS}/to-files`)
  .start(folder);

await query.awaitTermination();
