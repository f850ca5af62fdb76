import { join } from "node:path";
import {
  createDataFrame,
  type ListState,
  type MapState,
  type StatefulProcessor,
  type StatefulProcessorHandle,
  type ValueState,
  window,
} from "freshet";
import {
  add,
  advanceClock,
  at,
  emits,
  fails,
  lateRows,
  restart,
  runStream,
  type Scenario,
  stateRows,
  stop,
} from "../support/stream-script";

const DDL = "k STRING, t TIMESTAMP, n INT";
type Key = { k: string };
type Row = { k: string; t: Date; n: number };

function scenario(make: () => StatefulProcessor<Key, Row>): Scenario {
  return {
    sources: { a: DDL },
    query: ({ a }) =>
      a
        .withWatermark("t", 0)
        .groupBy("k")
        .transformWithState(make() as never),
  };
}

class Profile implements StatefulProcessor<Key, Row> {
  readonly outputSchema = "k STRING, last INT, list ARRAY<INT>, counts MAP<INT, INT>";
  private last!: ValueState<{ n: number | null }>;
  private list!: ListState<number>;
  private counts!: MapState<number, number>;

  constructor(private readonly ttl?: string) {}

  init(handle: StatefulProcessorHandle) {
    this.last = handle.getValueState("last", "n INT", this.ttl);
    this.list = handle.getListState("list", "INT", this.ttl);
    this.counts = handle.getMapState("counts", "INT", "INT", this.ttl);
  }

  *handleInputRows({ k }: Key, rows: Row[]) {
    const last = this.last.get()?.n;
    for (const { n } of rows) {
      this.last.update({ n });
      this.list.appendValue(n);
      this.counts.updateValue(n, (this.counts.getValue(n) ?? 0) + 1);
      if (n < 0) throw new Error("negative");
      if (n === 0) for (const variable of [this.last, this.list, this.counts]) variable.clear();
    }
    yield { k, last, list: this.list.get(), counts: new Map(this.counts.iterator()) };
  }
}

const profile = (k: string, last: number | null, list: number[], ...counts: [number, number][]) => ({
  k,
  last,
  list,
  counts: new Map(counts),
});

/** Emits a key once it has been quiet for 10 seconds. */
class Silence implements StatefulProcessor<Key, Row> {
  readonly outputSchema = "k STRING, at TIMESTAMP";
  private handle!: StatefulProcessorHandle;

  constructor(
    readonly timeMode: "eventTime" | "processingTime",
    readonly eventTimeColumn?: string,
  ) {}

  init(handle: StatefulProcessorHandle) {
    this.handle = handle;
  }

  handleInputRows: StatefulProcessor<Key, Row>["handleInputRows"] = (_, rows, clocks) => {
    for (const time of this.handle.listTimers()) this.handle.deleteTimer(time);
    const now = this.timeMode === "eventTime" ? rows.at(-1)!.t.getTime() : clocks.getCurrentProcessingTimeInMs();
    this.handle.registerTimer(now + 10_000);
  };

  handleExpiredTimer: StatefulProcessor<Key, Row>["handleExpiredTimer"] = ({ k }, _, timer) => [
    [k, new Date(timer.getExpiryTimeInMs())],
  ];
}

test("value, list and map state last over batches and restarts, for each key, until they are cleared", () =>
  runStream(
    scenario(() => new Profile()),
    add("a", ["x", at(1), 1], ["y", at(1), 2], ["x", at(1), 1]),
    emits(profile("x", null, [1, 1], [1, 2]), profile("y", null, [2], [2, 1])),
    restart(),
    add("a", ["x", at(0), 3], ["y", at(0), 0]),
    emits(profile("x", 1, [1, 1, 3], [1, 2], [3, 1]), profile("y", 2, [])),
    stateRows(1),
    stop(),
    async ({ freshet, checkpoint, logger }) => {
      const { list, counts } = profile("x", null, [1, 1, 3], [1, 2], [3, 1]);
      const stored = await freshet.read.format("statestore").load(checkpoint).select("key.*", "value.*").collect();
      expect(stored).toEqual([{ k: "x", last: { n: 3 }, list, counts }]);
      expect(logger.warnings).toEqual([expect.stringContaining("ttl")]);
    },
  ));

test("each item expires by itself, and is evicted with no input", () =>
  runStream(
    scenario(() => new Profile("10 seconds")),
    add("a", ["x", at(1), 1]),
    advanceClock("6 seconds"),
    add("a", ["x", at(1), 2]),
    advanceClock("4 seconds"),
    add("a", ["x", at(1), 3]),
    emits(profile("x", 2, [2, 3], [2, 1], [3, 1])),
    restart(),
    advanceClock("10 seconds"),
    stateRows(0),
  ));

test("event-time timers fire when the watermark reaches them, and late rows are left out", () =>
  runStream(
    scenario(() => new Silence("eventTime")),
    add("a", ["x", at(1), 0], ["y", at(2), 0]),
    add("a", ["x", at(5), 0], ["late", at(1), 0]),
    lateRows(1),
    restart(),
    add("a", ["z", at(12), 0]),
    emits({ k: "y", at: at(12) }),
    stateRows(2),
  ));

test("processing-time timers fire with no input, after a restart too", () =>
  runStream(
    scenario(() => new Silence("processingTime")),
    add("a", ["x", at(1), 0]),
    advanceClock("9 seconds"),
    emits(),
    restart(),
    advanceClock("1 second"),
    emits({ k: "x", at: at(10) }),
    stateRows(0),
  ));

test("an eventTimeColumn carries the watermark on to a window", () => {
  const { sources, query } = scenario(() => new Silence("eventTime", "at"));
  return runStream(
    {
      sources,
      query: (...args) =>
        query(...args)
          .groupBy(window("at", "1 minute"))
          .count()
          .select("count"),
    },
    add("a", ["x", at(1), 0], ["y", at(2), 0]),
    add("a", ["z", at(60), 0]),
    emits({ count: 2n }),
  );
});

test("on a batch frame every timer fires at the end, but not those that timers set", async () => {
  let handle: StatefulProcessorHandle;
  const frame = createDataFrame([["x"]], "k STRING")
    .groupBy("k")
    .transformWithState({
      outputSchema: "time BIGINT",
      timeMode: "eventTime",
      init: (given) => void (handle = given),
      handleInputRows: () => [2, 1].forEach((time) => handle.registerTimer(time)),
      *handleExpiredTimer(_, __, timer) {
        handle.registerTimer(timer.getExpiryTimeInMs() + 10);
        yield { time: timer.getExpiryTimeInMs() };
      },
    });
  expect(await frame.collect()).toEqual([{ time: 1n }, { time: 2n }]);
});

test("a key whose rows become dead letters keeps the state that it had", () =>
  runStream(
    {
      ...scenario(() => new Profile()),
      writer: (writer, { folder }) => writer.deadLetter({ path: join(folder, "dead") }),
    },
    add("a", ["x", at(1), 1]),
    add("a", ["x", at(1), 2], ["x", at(1), -1], ["y", at(1), 4]),
    emits(profile("y", null, [4], [4, 1])),
    add("a", ["x", at(1), 3]),
    emits(profile("x", 1, [1, 3], [1, 1], [3, 1])),
    async ({ freshet, folder }) => expect(await freshet.read.format("text").load(join(folder, "dead")).count()).toBe(2),
  ));

test("a restart with a variable of another type is refused", () => {
  const declaring = (type: string) =>
    scenario(() => ({
      outputSchema: "n INT",
      init: (handle) => void handle.getListState("seen", type),
      handleInputRows() {},
    }));
  return runStream(
    declaring("INT"),
    add("a", ["x", at(1), 1]),
    fails(
      restart(declaring("STRING")),
      "CHECKPOINT_QUERY_CHANGED",
      /\[list seen ARRAY<INT>\] to \[list seen ARRAY<STRING>\]/,
    ),
  );
});

test.each<[string, (handle: StatefulProcessorHandle) => unknown, RegExp]>([
  ["is async", async () => [], /cannot be async/],
  ["sets a timer with no time mode", (handle) => handle.registerTimer(1), /timeMode/],
  ["declares state late", (handle) => handle.getValueState("n", "INT"), /in init/],
  ["emits a row of another shape", () => [{ n: "one" }], /"n"/],
])("a processor that %s is told so", async (_, act, message) => {
  let handle: StatefulProcessorHandle;
  const frame = createDataFrame([["x"]], "k STRING")
    .groupBy("k")
    .transformWithState({
      outputSchema: "n INT",
      init: (given) => void (handle = given),
      handleInputRows: () => act(handle) as void,
    });
  await expect(frame.collect()).rejects.toThrow(message);
});
