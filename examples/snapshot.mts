// Reads all that a topic holds now as one frame, and prints how many people each country has.
import { DBReader, Json, Kafka } from "freshet";

const { KAFKA_BROKERS = "localhost:9092" } = process.env;
const [source = "people"] = process.argv.slice(2);

const kafka = new Kafka({ addresses: KAFKA_BROKERS.split(",") });
const records = await new DBReader({ connection: kafka, source }).run();

await records
  .select(new Json().parseColumn("value", "name STRING, country STRING"))
  .select("value.*")
  .groupBy("country")
  .count()
  .orderBy("country")
  .show();

await kafka.close();
