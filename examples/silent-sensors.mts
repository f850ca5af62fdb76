// Reports each sensor that has sent nothing for five minutes of event time, with its last reading.
import { fromJson, readStream, type StatefulProcessor, type StatefulProcessorHandle, type ValueState } from "freshet";

const { KAFKA_BROKERS = "localhost:9092", CHECKPOINTS = "checkpoints" } = process.env;
const [source = "readings", target = "silent-sensors"] = process.argv.slice(2);

const PATIENCE_MS = 5 * 60_000;

type Sensor = { sensor: string | null };
type Reading = { celsius: number | null; time: Date | null };

class SilenceDetector implements StatefulProcessor<Sensor, Reading> {
  readonly outputSchema = "sensor STRING, celsius DOUBLE, time TIMESTAMP";
  readonly timeMode = "eventTime";
  private handle!: StatefulProcessorHandle;
  private last!: ValueState<Reading>;

  init(handle: StatefulProcessorHandle): void {
    this.handle = handle;
    this.last = handle.getValueState("last", "celsius DOUBLE, time TIMESTAMP");
  }

  handleInputRows(_: Sensor, readings: Reading[]): void {
    for (const { celsius, time } of readings) {
      const known = this.last.get()?.time;
      if (time === null || (known && known >= time)) continue;
      if (known) this.handle.deleteTimer(known.getTime() + PATIENCE_MS);
      this.handle.registerTimer(time.getTime() + PATIENCE_MS);
      this.last.update({ celsius, time });
    }
  }

  *handleExpiredTimer({ sensor }: Sensor) {
    yield { sensor, ...this.last.get() };
    this.last.clear();
  }
}

const query = await readStream
  .format("kafka")
  .option("kafka.bootstrap.servers", KAFKA_BROKERS)
  .option("subscribe", source)
  .option("startingOffsets", "earliest")
  .load()
  .select(fromJson("value", "sensor STRING, celsius DOUBLE, time TIMESTAMP").alias("reading"))
  .select("reading.*")
  .withWatermark("time", "30 seconds")
  .groupBy("sensor")
  .transformWithState(new SilenceDetector())
  .selectExpr("sensor AS key", "to_json(struct(*)) AS value")
  .writeStream.format("kafka")
  .option("kafka.bootstrap.servers", KAFKA_BROKERS)
  .option("topic", target)
  .option("checkpointLocation", `${CHECKPOINTS}/silent-sensors`)
  .start();

await query.awaitTermination();
