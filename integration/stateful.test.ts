import { Freshet, fromJson, window } from "freshet";
import { brokers, Child, stock, temporaryFolder } from "./support";

const minute = (minutes: number) => new Date(Date.UTC(2024, 0, 1) + minutes * 60_000).toISOString();

async function topicOf(...records: object[]): Promise<string> {
  const topic = await stock.createTopic("events");
  await stock.produce(
    topic,
    records.map((record) => JSON.stringify(record)),
  );
  return topic;
}

async function expectOutput(example: string, sources: string[], ...expected: object[]): Promise<void> {
  const target = await stock.createTopic(example);
  const job = new Child(`examples/${example}.mts`, {
    args: [...sources, target],
    env: { CHECKPOINTS: temporaryFolder() },
  });
  await job.until(async () =>
    expect((await stock.values(target)).map((value) => JSON.parse(value!))).toEqual(expected),
  );
  expect(await job.kill("SIGINT")).toMatchObject({ code: 0, stderr: "" });
}

test("windowed-count writes the minutes that have closed", async () => {
  const views = await topicOf(...[0.1, 0.9, 1.5].map((time) => ({ page: "/", time: minute(time) })));
  await expectOutput("windowed-count", [views], { start: minute(0), page: "/", count: 2 });
});

test("stream-join writes paid orders, and then those whose time is up", async () => {
  const orders = await topicOf(...[0, 1, 30].map((time, id) => ({ id, placed: minute(time) })));
  const payments = await topicOf(...[2, 30].map((time, orderId) => ({ orderId, amount: 9.5, paid: minute(time) })));
  await expectOutput("stream-join", [orders, payments], { id: 0, amount: 9.5 }, { id: 1 });
});

test("silent-sensors reports the sensor that stopped", async () => {
  const reading = (sensor: string, time: number) => ({ sensor, celsius: time, time: minute(time) });
  const readings = await topicOf(reading("roof", 0), reading("cellar", 1), reading("cellar", 2), reading("roof", 8));
  await expectOutput("silent-sensors", [readings], reading("cellar", 2));
});

test("a backlog drops nothing as late, with one partition a hundred times denser than the rest", async () => {
  // The dense partition has a row a second, and the others one in 100 seconds. A batch takes about as many of each.
  const topic = await stock.createTopic("skewed", 3);
  const records = [1, 100, 100].flatMap((step, partition) =>
    Array.from({ length: 1000 }, (_, index) => ({
      partition,
      value: JSON.stringify({ t: minute((index * step) / 60) }),
    })),
  );
  await stock.produce(topic, records);

  const [freshet, checkpoint] = [new Freshet(), temporaryFolder()];
  let [counted, late, batches, closedEarly] = [0, 0, 0, 0];
  const start = () =>
    freshet.readStream
      .format("kafka")
      .options({
        "kafka.bootstrap.servers": brokers,
        subscribe: topic,
        startingOffsets: "earliest",
        maxOffsetsPerTrigger: 300,
      })
      .load()
      .select(fromJson("value", "t TIMESTAMP").getField("t").alias("t"))
      .withWatermark("t", "1 second")
      .groupBy(window("t", "10 seconds"))
      .count()
      .writeStream.option("checkpointLocation", checkpoint)
      .foreachBatch(async (windows, batchId) => {
        for await (const { count } of windows) counted += Number(count);
        if (batchId === 5) closedEarly = counted;
      })
      .start();
  freshet.streams.addListener({
    onQueryProgress: ({ progress }) => {
      late += progress.stateOperators[0].numRowsDroppedByWatermark;
      if (++batches === 3) void freshet.streams.active[0].stop();
    },
  });
  await (await start()).awaitTermination();
  await (await start()).processAllAvailable();
  await freshet.stop();

  expect(batches).toBeGreaterThanOrEqual(10);
  expect(closedEarly).toBeGreaterThan(0);
  // The last row of each sparse partition is in a window that is still open.
  expect({ late, counted }).toEqual({ late: 0, counted: records.length - 2 });
});
