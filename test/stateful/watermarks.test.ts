import { join } from "node:path";
import { col, type DataFrame, window, type WatermarkOptions } from "freshet";
import {
  add,
  advanceClock,
  at,
  emits,
  lateRows,
  restart,
  runStream,
  type Scenario,
  stateRows,
  watermarkIs,
} from "../support/stream-script";

const SOURCES = { a: "k STRING, t TIMESTAMP", b: "k STRING, t TIMESTAMP" };

const counted = (frame: DataFrame, slide?: string) =>
  frame
    .groupBy(window("t", "10 seconds", slide))
    .count()
    .select(col("window.start").alias("start"), "count");

function counts(options: WatermarkOptions, slide?: string): Scenario {
  return { sources: SOURCES, query: ({ a }) => counted(a.withWatermark("t", "5 seconds", options), slide) };
}

const closed = (start: number, count: number) => ({ start: at(start), count: BigInt(count) });

describe("late rows", () => {
  test("are counted once each, and only if no window takes them", () =>
    runStream(
      counts({}, "5 seconds"),
      add("a", ["x", at(25)]),
      add("a", ["gone", at(3)], ["partly", at(17)], ["gone", at(14)]),
      lateRows(2),
      stateRows(3),
    ));

  test("become dead letters if that is asked for", () =>
    runStream(
      {
        ...counts({ lateRows: "deadLetter" }),
        writer: (writer, { folder }) => writer.deadLetter({ path: join(folder, "dead") }),
      },
      add("a", ["x", at(25)]),
      add("a", ["y", at(3)], ["z", at(21)]),
      lateRows(1),
      async ({ freshet, folder }) => {
        const letters = await freshet.read.format("text").load(join(folder, "dead")).collect();
        expect(letters).toEqual([{ value: expect.stringContaining("LATE_ROW") }]);
      },
    ));

  test("cannot become dead letters with no sink for them", () =>
    expect(runStream(counts({ lateRows: "deadLetter" }))).rejects.toThrow(/no dead-letter sink/));

  test("are not those before 1970", () =>
    runStream(
      counts({}),
      add("a", ["x", new Date(-15_000)]),
      add("a", ["x", new Date(-4_000)]),
      emits({ start: new Date(-20_000), count: 1n }),
    ));
});

describe("an idle timeout", () => {
  test("lets event time go on with the clock, so that windows close", () =>
    runStream(
      counts({ idleTimeout: "8 seconds" }),
      add("a", ["x", at(1)]),
      advanceClock("7 seconds"),
      watermarkIs(at(-4)),
      advanceClock("1 second"),
      watermarkIs(at(4)),
      emits(),
      advanceClock("8 seconds"),
      emits(closed(0, 1)),
      advanceClock("1 hour"),
      ({ batches }) => expect(batches).toEqual([]),
    ));

  test("works after a restart, and does not count the time stopped", () =>
    runStream(
      counts({ idleTimeout: "20 seconds" }),
      add("a", ["x", at(1)]),
      async ({ query, clock }) => query.stop().then(() => clock.advance("1 day")),
      restart(),
      advanceClock("19 seconds"),
      emits(),
      advanceClock("1 second"),
      emits(closed(0, 1)),
    ));

  test("keeps an input that never had a row from holding the others back", () =>
    runStream(
      {
        sources: SOURCES,
        query: ({ a, b }) =>
          counted(a.withWatermark("t", 0).union(b.withWatermark("t", 0, { idleTimeout: "1 minute" }))),
      },
      add("a", ["x", at(1)], ["x", at(12)]),
      emits(),
      advanceClock("1 minute"),
      emits(closed(0, 1)),
    ));
});

test("a row far in the future closes no window under maxFutureSkew, and is kept", () =>
  runStream(
    counts({ maxFutureSkew: "1 minute" }),
    add("a", ["x", at(1)], ["wrong", new Date("2099-01-01")]),
    watermarkIs(at(-4)),
    add("a", ["x", at(2)], ["x", at(15)]),
    emits(closed(0, 2)),
    stateRows(2),
    ({ logger }) => expect(logger.warnings).toEqual([expect.stringContaining("maxFutureSkew")]),
  ));

test("a window made in an earlier step keeps the watermark", () =>
  runStream(
    {
      sources: SOURCES,
      query: ({ a }) => a.withWatermark("t", 0).withColumn("w", window("t", "10 seconds")).groupBy("k", "w").count(),
    },
    add("a", ["x", at(1)], ["x", at(10)]),
    emits({ k: "x", w: { start: at(0), end: at(10) }, count: 1n }),
  ));

test("progress has the batch's event times", () =>
  runStream(counts({}), add("a", ["x", at(1)], ["x", null], ["x", at(3)]), ({ query }) =>
    expect(query.recentProgress[0].eventTime).toMatchObject({
      min: at(1).toISOString(),
      avg: at(2).toISOString(),
      max: at(3).toISOString(),
    }),
  ));

test.each([
  ["k", {}, /needs a TIMESTAMP/],
  ["t", { idleTimout: 1 }, /Did you mean "idleTimeout"/],
  ["t", { lateRows: "keep" }, /"drop" or "deadLetter"/],
])("withWatermark refuses %s with %j", (column, options, message) =>
  expect(
    runStream({ sources: SOURCES, query: ({ a }) => a.withWatermark(column, 0, options as WatermarkOptions) }),
  ).rejects.toThrow(message),
);
