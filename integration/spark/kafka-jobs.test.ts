import { count, type DataFrame, type Freshet, sum, window } from "freshet";
import { brokers, eventually, stock, temporaryFolder } from "../support";
import { events, eventsTopic } from "./events";
import { local, remote, spark } from "./sessions";

const SLOW = 240_000;

const JOBS: Record<string, (frame: ReturnType<typeof events>) => DataFrame> = {
  etl: (frame) => frame.filter("action != 'view'").selectExpr("id", "user", "country", "amount * items AS total"),
  join: (frame) =>
    frame
      .withWatermark("ts", "10 seconds")
      .join(
        frame.selectExpr("user AS later", "ts AS at").withWatermark("at", "10 seconds"),
        "user = later AND at > ts AND at <= ts + INTERVAL 5 SECONDS",
        "left",
      )
      .select("id", "user", "at"),
  window: (frame) =>
    frame
      .withWatermark("ts", "10 seconds")
      .groupBy(window("ts", "1 minute"), "user")
      .agg(count("*").alias("n"), sum("amount").alias("total"))
      .select("window.start", "user", "n", "total"),
};

const toTopic = (frame: DataFrame, topic: string, delivery: string) =>
  frame
    .selectExpr("user AS key", "to_json(struct(*)) AS value")
    .writeStream.format("kafka")
    .options({ "kafka.bootstrap.servers": brokers, topic, delivery, checkpointLocation: temporaryFolder() })
    .trigger({ availableNow: true });

describe("Kafka to Kafka", () => {
  test.each(Object.keys(JOBS))("the %s job gives the rows of a local run", async (job) => {
    const input = await eventsTopic(4000);
    const outputOf = async (freshet: Freshet, delivery: string) => {
      const output = await stock.createTopic("out", 4);
      const query = await toTopic(JOBS[job](events(freshet, input)), output, delivery).start();
      await query.awaitTermination();
      const { sources } = query.recentProgress[0];
      const records = (await stock.read(output)).map(({ partition, key, value }) => `${partition} ${key} ${value}`);
      return { records: records.sort(), endOffset: sources[0].endOffset };
    };
    const expected = await outputOf(local, "exactly-once");
    expect(expected.records.length).toBeGreaterThan(250);
    expect(await outputOf(remote, "at-least-once")).toEqual(expected);
  });

  test("nothing is lost when an executor is killed", async () => {
    const [input, output] = [await eventsTopic(20_000), await stock.createTopic("out", 4)];
    await eventually(() => expect(spark.executors()).toHaveLength(2), SLOW);
    const query = await toTopic(
      JOBS.etl(events(remote, input, { maxOffsetsPerTrigger: 2500 })),
      output,
      "at-least-once",
    ).start();
    await eventually(() => expect(query.lastProgress).toBeDefined(), SLOW);
    process.kill(spark.executors()[0], "SIGKILL");
    expect((await stock.values(output)).length).toBeLessThan(10_000);
    await query.awaitTermination();
    expect(new Set(await stock.values(output)).size).toBe(10_000);
  });
});
