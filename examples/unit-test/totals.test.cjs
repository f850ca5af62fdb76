// Runs under plain jest, with no configuration and no broker.
const { fromJson, readStream } = require("freshet");
const { MemoryStream, startStandIn } = require("freshet/testing");
const { totalsPerMinute } = require("./totals.cjs");

const ORDER = "user STRING, amount DOUBLE, at TIMESTAMP";

test("a minute's total comes out once the watermark has passed it", async () => {
  const orders = new MemoryStream(ORDER);
  const query = await totalsPerMinute(orders.toDF()).writeStream.format("memory").start();

  orders.add([{ user: "u1", amount: 2, at: new Date("2026-01-01T00:00:10Z") }]);
  orders.add([{ user: "u1", amount: 3, at: new Date("2026-01-01T00:00:50Z") }]);
  await query.processAllAvailable();
  expect(await query.table().collect()).toEqual([]);

  orders.add([{ user: "u2", amount: 1, at: new Date("2026-01-01T00:01:10Z") }]);
  await query.processAllAvailable();
  expect(await query.table().collect()).toEqual([{ start: new Date("2026-01-01T00:00:00Z"), user: "u1", total: 5 }]);
  await query.stop();
});

test("the same job reads JSON from a topic", async () => {
  const kafka = await startStandIn();
  kafka.createTopic("orders");
  kafka.add("orders", ['{"user":"u1","amount":2,"at":"2026-01-01T00:00:10Z"}']);

  const orders = readStream
    .format("kafka")
    .options({ "kafka.bootstrap.servers": kafka.brokers, subscribe: "orders", startingOffsets: "earliest" })
    .load()
    .select(fromJson("value", ORDER).alias("order"))
    .select("order.*");
  const query = await totalsPerMinute(orders).writeStream.format("memory").outputMode("update").start();
  await query.processAllAvailable();

  expect(await query.table().collect()).toMatchObject([{ user: "u1", total: 2 }]);
  await query.stop();
  await kafka.stop();
});
