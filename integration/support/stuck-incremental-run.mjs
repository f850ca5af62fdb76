// Takes an incremental read, opens a transaction with a part of it, and then waits to be killed.
import { DBReader, DBWriter, IncrementalStrategy, Kafka, LevelHwmStore } from "freshet";

const [source, target] = process.argv.slice(2);
const connection = new Kafka({ addresses: [process.env.KAFKA_BROKERS], extra: { "batch.size": 0 } });
const reader = new DBReader({ connection, source, hwm: { name: `${source}_hwm`, expression: "offset" } });
const writer = new DBWriter({ connection, target, options: { transactionalId: `copy-to-${target}` } });
const forever = () => new Promise(() => setInterval(() => {}, 1000));

await new IncrementalStrategy({ store: new LevelHwmStore(`${process.env.CHECKPOINTS}/hwm`) }).run(async () => {
  const fresh = (await reader.run()).select("value");
  await writer.run(fresh.union(fresh.mapAsync(forever, "value BINARY")));
});
