import { join } from "node:path";
import {
  type DataFrame,
  DBReader,
  DBWriter,
  IncrementalStrategy,
  Kafka,
  type KafkaRow,
  LevelHwmStore,
  SnapshotStrategy,
} from "freshet";
import { brokers, Child, eventually, run, stock, temporaryFolder, uniqueName } from "./support";
import { kafkaSession } from "./support/kafka-frames";

const hwm = { name: "mark", expression: "offset" } as const;
const into = (partition: number, ...values: string[]) => values.map((value) => ({ partition, value }));
const valuesOf = async (frame: DataFrame<KafkaRow>) => (await frame.collect()).map(({ value }) => String(value)).sort();
const expectValues = (topic: string, values: string[]) =>
  eventually(async () => expect(await stock.values(topic)).toEqual(values), 20_000);

const opened: Kafka[] = [];
afterAll(() => Promise.all(opened.map((kafka) => kafka.close())));

async function setUp(values: string[], partitions = 1) {
  const { freshet, logs, save } = kafkaSession();
  const connection = new Kafka({ addresses: [brokers], cluster: "local", freshet });
  opened.push(connection);
  const source = await stock.createTopic("etl", partitions);
  await stock.produce(source, into(0, ...values));
  const store = new LevelHwmStore(temporaryFolder());
  const strategy = new IncrementalStrategy({ store });
  const marked = (options = {}) => new DBReader({ connection, source, hwm, options });
  const takeNew = (options = {}) => strategy.run(async () => valuesOf(await marked(options).run()));
  return { freshet, logs, save, connection, source, store, strategy, marked, takeNew };
}

test("a connection checks, and manages topics", async () => {
  const { connection, source } = await setUp(["a", "b", "c"], 2);
  await connection.check();
  await stock.deleteRecords(source, 0, 1);
  expect(await connection.getMinMaxValues(source)).toEqual({ min: { 0: 1, 1: 0 }, max: { 0: 3, 1: 0 } });
  const topic = uniqueName("etl");
  await connection.createTopic(topic, { partitions: 3 });
  expect((await connection.describeTopic(topic)).partitions).toHaveLength(3);
  await connection.close();
  await connection.deleteTopic(topic);
  expect(await connection.listTopics()).not.toContain(topic);
  await expect(new DBReader({ connection, topic }).run()).rejects.toMatchObject({ code: "KAFKA_TOPIC_NOT_FOUND" });
});

test("a snapshot is pinned to its offsets, and can be read again, even after close", async () => {
  const { connection, source } = await setUp(["a", "b"]);
  const reader = new DBReader({ connection, source, options: { includeHeaders: true } });
  const frame = await new SnapshotStrategy().run(() => reader.run());
  await stock.produce(source, ["later"]);
  await connection.close();
  expect([await valuesOf(frame), await frame.count(), frame.columns.at(-1)]).toEqual([["a", "b"], 2, "headers"]);
});

describe("an incremental read", () => {
  test("takes what is new, starts where a trimmed log or a new partition does, and adds an entry for each run", async () => {
    const { source, store, takeNew, save, logs } = await setUp(["gone", "a", "b"]);
    await stock.deleteRecords(source, 0, 1);
    expect(await takeNew()).toEqual(["a", "b"]);
    expect(await takeNew()).toEqual([]);
    await stock.admin.createPartitions({ topicPartitions: [{ topic: source, count: 2 }] });
    const rows = [
      ["c", 0],
      ["d", 1],
    ];
    await eventually(() =>
      save(rows.slice(1), "value STRING, partition INT", { topic: source, delivery: "at-least-once" }),
    );
    await stock.produce(source, into(0, "c"));
    expect(await takeNew()).toEqual(["c", "d"]);
    expect((await store.history("mark")).map(({ value }) => value)).toEqual([{ 0: 4, 1: 1 }, { 0: 3 }, { 0: 3 }]);
    expect(await store.list()).toMatchObject([{ name: "mark", entity: source, cluster: "local" }]);
    await store.reset("mark");
    expect(await takeNew()).toEqual(["a", "b", "c", "d"]);
    expect(logs).toEqual([]);
  });

  test("saves nothing if the callback throws, and warns of a frame that is unread", async () => {
    const { strategy, marked, store, logs } = await setUp(["a"]);
    const failing = strategy.run(async () => {
      await valuesOf(await marked().run());
      throw new Error("mine");
    });
    await expect(failing).rejects.toThrow("mine");
    expect(await store.list()).toEqual([]);
    const frame = await strategy.run(() => marked().run());
    expect(logs).toEqual([expect.stringMatching(/"mark".*unread/)]);
    expect(await valuesOf(frame)).toEqual(["a"]);
  });

  test("holds its mark against other jobs, but not other marks", async () => {
    const { strategy, marked, connection, source, store } = await setUp(["a"]);
    const rival = new IncrementalStrategy({ store: new LevelHwmStore(store.path) });
    await strategy.run(async () => {
      await valuesOf(await marked().run());
      await expect(rival.run(() => marked().run())).rejects.toMatchObject({ code: "HWM_IN_USE" });
      const other = new DBReader({ connection, source, hwm: { ...hwm, name: "other" } });
      expect(await rival.run(async () => valuesOf(await other.run()))).toEqual(["a"]);
    });
    const elsewhere = new DBReader({ connection, source: await stock.createTopic("etl"), hwm });
    await expect(strategy.run(() => elsewhere.run())).rejects.toMatchObject({ code: "HWM_MISMATCH" });
  });

  test("reports records that were lost since the mark, to retention or with their topic", async () => {
    const { source, takeNew, connection, save } = await setUp(["a"]);
    await takeNew();
    await stock.produce(source, ["gone", "b"]);
    await stock.deleteRecords(source, 0, 2);
    await expect(takeNew()).rejects.toThrow(/\[1, 2\)/);
    expect(await takeNew({ failOnDataLoss: false })).toEqual(["b"]);
    await connection.deleteTopic(source);
    await connection.createTopic(source);
    await save([["w"], ["x"], ["y"], ["z"]], "value STRING", { topic: source, delivery: "at-least-once" });
    await expect(takeNew()).rejects.toThrow(/made again/);
    expect(await takeNew({ failOnDataLoss: false })).toEqual(["w", "x", "y", "z"]);
  });

  test("hasData moves no mark, and takes no transaction marker for data", async () => {
    const { strategy, marked, store, source, save, connection } = await setUp([]);
    await save([["a"]], "value STRING", { topic: source });
    await expectValues(source, ["a"]);
    expect(await strategy.run(() => marked().hasData())).toBe(true);
    expect(await store.list()).toEqual([]);
    await stock.deleteRecords(source, 0, 1);
    expect(await new DBReader({ connection, source }).hasData()).toBe(false);
  });
});

test("a group moves on when a frame is read to its end, and not for a look or a write that fails", async () => {
  const { connection, source } = await setUp(["a", "b"]);
  const reader = new DBReader({ connection, source, options: { groupId: uniqueName("etl") } });
  const old = await reader.run();
  const print = jest.spyOn(process.stdout, "write").mockImplementation(() => true);
  await old.show().finally(() => print.mockRestore());
  await old.first();
  const writer = new DBWriter({ connection, target: await stock.createTopic("etl") });
  await expect(writer.run(old.selectExpr("value", "7 AS partition"))).rejects.toThrow(/partition 7/);
  expect(await valuesOf(await reader.run())).toEqual(["a", "b"]);
  await stock.produce(source, ["c"]);
  await writer.run((await reader.run()).select("value"));
  await expectValues(writer.target, ["c"]);
  expect(await old.count()).toBe(2);
  expect(await reader.hasData()).toBe(false);
});

test("a writer creates its target, which beats a topic column, and can insist that it is new", async () => {
  const { connection, source } = await setUp(["a"]);
  const frame = (await new DBReader({ connection, source }).run()).select("key", "value", "topic");
  const writer = new DBWriter({ connection, target: uniqueName("etl"), options: { ifExists: "error" } });
  await writer.run(frame);
  await expect(writer.run(frame)).rejects.toMatchObject({ code: "TARGET_ALREADY_EXISTS" });
  await expectValues(writer.target, ["a"]);
});

test("the snapshot example counts a topic", async () => {
  const { source } = await setUp(["BR", "PT", "BR"].map((country) => JSON.stringify({ name: "x", country })));
  const { code, stdout } = await run("examples/snapshot.mts", { args: [source] });
  expect({ code, stdout }).toEqual({ code: 0, stdout: expect.stringMatching(/BR\|\s+2\|\n.*PT\|\s+1\|/) });
});

test("the incremental example skips nothing after a run that was killed in the middle of its write", async () => {
  const { source, connection } = await setUp(["a", "b"]);
  const target = await stock.createTopic("etl");
  const options = { args: [source, target], env: { CHECKPOINTS: temporaryFolder() } };
  const store = new LevelHwmStore(join(options.env.CHECKPOINTS, "hwm"));
  const stuck = new Child("integration/support/stuck-incremental-run.mjs", options);
  await stuck.until(async () => expect((await connection.getMinMaxValues(target)).max[0]).toBeGreaterThan(0));
  await expect(store.lease(`${source}_hwm`)).rejects.toMatchObject({ code: "HWM_IN_USE" });
  await stuck.kill();
  await stock.produce(source, ["c"]);
  expect(await run("examples/incremental.mts", options)).toMatchObject({ code: 0, stdout: "Copying 3 new records.\n" });
  await expectValues(target, ["a", "b", "c"]);
  expect(await store.list()).toMatchObject([{ value: { 0: 3 } }]);
});
