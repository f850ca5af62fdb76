import { execFileSync } from "node:child_process";
import { get } from "node:http";
import { col, Freshet, fromJson, type Monitor, startMonitor, window } from "freshet";
import { MemoryStream, startStandIn } from "freshet/testing";
import { chromium } from "playwright-core";
import { quietLogger } from "../test/support/output";
import { brokers, eventually, stock } from "./support";

const HOSTILE = `<img src=x onerror="document.title='hacked'">`;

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

async function failingQuery() {
  const input = new MemoryStream("text STRING");
  const query = await input
    .toDF(freshet)
    .selectExpr("CAST(text AS INT)")
    .writeStream.format("memory")
    .queryName(HOSTILE)
    .start();
  return async () => {
    input.add([[HOSTILE]]);
    await expect(query.awaitTermination()).rejects.toThrow();
  };
}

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
  const fail = await failingQuery();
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

function findBrowser(): string {
  const path =
    process.env.CHROME_PATH ??
    execFileSync("sh", ["-c", "command -v chromium chromium-browser; command -v google-chrome; true"])
      .toString()
      .split("\n")[0];
  if (path === "") throw new Error("This test needs Chromium or Chrome. Install one, or set CHROME_PATH.");
  return path;
}

test("in a browser, the page follows a query, shows hostile text as text, and asks no other host", async () => {
  const fail = await failingQuery();
  const browser = await chromium.launch({ executablePath: findBrowser(), args: ["--disable-gpu", "--disable-quic"] });
  try {
    const page = await browser.newPage();
    const [requests, complaints]: string[][] = [[], []];
    page.on("request", (request) => requests.push(request.url()));
    page.on("console", (message) => complaints.push(message.text()));
    await page.goto(monitor.url);
    expect(await page.textContent("h2")).toBe(HOSTILE);
    expect(await page.locator("svg").count()).toBe(3);
    expect(await page.textContent(".plan")).toContain("CAST(text AS INT)");

    await fail();
    expect(await page.textContent(".error")).toContain("<img src=x");
    expect(await page.locator("img").count()).toBe(0);
    expect(await page.title()).toBe("Freshet");
    expect(requests.filter((url) => !url.startsWith(monitor.url))).toEqual([]);
    expect(complaints).toEqual([]);

    await monitor.stop();
    await page.locator("#gone").waitFor({ state: "visible" });
  } finally {
    await browser.close();
  }
});
