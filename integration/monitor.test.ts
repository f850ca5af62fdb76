import { get } from "node:http";
import { col, Freshet, fromJson, type Monitor, startMonitor, window } from "freshet";
import { MemoryStream, startStandIn } from "freshet/testing";
import { quietLogger } from "../test/support/output";
import { brokers, eventually, stock } from "./support";
import { failingQuery } from "./support/failing-query";

let freshet: Freshet;
let monitor: Monitor;

beforeEach(async () => {
  freshet = new Freshet({ logger: quietLogger() });
  monitor = await startMonitor({ port: 0, freshet });
});

afterEach(async () => {
  await freshet.stop();
  await monitor.stop();
});

const text = async (route: string) => (await fetch(monitor.url + route)).text();
const statuses = () =>
  Promise.all(["/health", "/ready"].map(async (route) => (await fetch(monitor.url + route)).status));
const subscribe = (servers: string, topic: string) =>
  freshet.readStream
    .format("kafka")
    .options({ "kafka.bootstrap.servers": servers, subscribe: topic, startingOffsets: "earliest" });

test("the metrics give counts, lag per partition, batch time, watermark delay and state size", async () => {
  const topic = await stock.createTopic("monitored", 1);
  const values = ['{"at":"2024-01-01T00:00:00Z"}', "broken", '{"at":"2024-01-01T00:00:30Z"}', "{}", "{}"];
  await stock.produce(
    topic,
    values.map((value) => ({ value })),
  );
  const query = await subscribe(brokers, topic)
    .option("maxOffsetsPerTrigger", 3)
    .load()
    .select(fromJson("value", "at TIMESTAMP").alias("event"))
    .select("event.at")
    .withWatermark("at", "1 second")
    .groupBy(window(col("at"), "1 minute"))
    .count()
    .writeStream.format("memory")
    .outputMode("update")
    .queryName("counts")
    .trigger({ processingTime: "1 day" })
    .start();
  await eventually(() => expect(query.lastProgress).toBeDefined());

  expect((await text("/metrics")).split("\n")).toEqual(
    expect.arrayContaining([
      'freshet_query_active{query="counts"} 1',
      'freshet_input_rows_total{query="counts"} 3',
      'freshet_malformed_records_total{query="counts"} 1',
      'freshet_dead_letters_total{query="counts"} 0',
      `freshet_lag_records{query="counts",source="0",topic="${topic}",partition="0"} 2`,
      'freshet_batch_duration_seconds_count{query="counts"} 1',
      expect.stringMatching(/^freshet_state_rows\{query="counts",operator=".+"\} 1$/),
    ]),
  );
});

test("the watermark's delay is measured against the clock", async () => {
  const input = new MemoryStream("at TIMESTAMP");
  const query = await input
    .toDF(freshet)
    .withWatermark("at", "1 hour")
    .dropDuplicates()
    .writeStream.format("memory")
    .queryName("q")
    .start();
  input.add([[new Date()]]);
  await query.processAllAvailable();
  const [, delay] = /watermark_delay_seconds\{query="q"\} (.*)/.exec(await text("/metrics"))!;
  expect(Math.floor(Number(delay) / 3600)).toBe(1);
});

test("a job is healthy until a query fails, and ready while one runs", async () => {
  expect(await statuses()).toEqual([200, 503]);
  const fail = await failingQuery(freshet);
  expect(await statuses()).toEqual([200, 200]);
  await fail();
  expect(await statuses()).toEqual([503, 503]);
});

test("a job whose broker is down is healthy, and not ready", async () => {
  const standIn = await startStandIn();
  standIn.createTopic("in");
  await subscribe(standIn.brokers, "in").load().writeStream.format("memory").start();
  await standIn.stop();
  await eventually(async () => expect(await statuses()).toEqual([200, 503]));
});

test("it is read-only, answers to loopback names alone, and says when its port is taken", async () => {
  expect((await fetch(monitor.url, { method: "POST" })).status).toBe(405);
  const rebound = await new Promise((resolve) =>
    get(monitor.url, { headers: { host: "example.test" } }, ({ statusCode }) => resolve(statusCode)),
  );
  expect(rebound).toBe(403);
  await expect(startMonitor({ port: monitor.port, freshet })).rejects.toMatchObject({ code: "MONITOR_CANNOT_LISTEN" });
});
