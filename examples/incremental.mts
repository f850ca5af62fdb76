// A nightly job: each run copies what has come since the last one that succeeded.
import { DBReader, DBWriter, IncrementalStrategy, Kafka, LevelHwmStore } from "freshet";

const { KAFKA_BROKERS = "localhost:9092", CHECKPOINTS = "checkpoints" } = process.env;
const [source = "people", target = "people-copy"] = process.argv.slice(2);

const kafka = new Kafka({ addresses: KAFKA_BROKERS.split(",") });
const reader = new DBReader({ connection: kafka, source, hwm: { name: `${source}_hwm`, expression: "offset" } });
// With an id of its own, a run ends at once whatever transaction a killed one left open.
const writer = new DBWriter({ connection: kafka, target, options: { transactionalId: `copy-to-${target}` } });

await new IncrementalStrategy({ store: new LevelHwmStore(`${CHECKPOINTS}/hwm`) }).run(async () => {
  const fresh = await reader.run();
  console.log(`Copying ${await fresh.count()} new records.`);
  await writer.run(fresh.select("key", "value"));
});

await kafka.close();
