import {
  col,
  createDataFrame,
  type DataFrame,
  expr,
  Freshet,
  fromJson,
  lit,
  readStream,
  struct,
  types,
  udf,
  when,
} from "freshet";
import { bufferCount, delay, map, reduce, take } from "rxjs";
import { capturedOutput, quietLogger } from "./support/output";

const staff = createDataFrame(
  [{ id: 1, nome: "Maria", salario: 3000 }, [2, "Jose", 4000], { id: 3, nome: "Joao" }],
  "id INT, nome STRING, salario INT",
);
/** As plain JavaScript sees it. */
const untyped: DataFrame = staff;
const numbers = createDataFrame(
  Array.from({ length: 10_000 }, (_, n) => [n]),
  "n INT",
);

describe("values", () => {
  test("every type comes out as it went in", async () => {
    const row = {
      b: true,
      i: -1,
      l: 2n ** 63n - 1n,
      d: 0.1,
      m: "-12.30",
      s: "é😀",
      y: Buffer.from([0, 255]),
      day: "0001-01-01",
      t: new Date("9999-12-31T23:59:59.999Z"),
      a: [1, null],
      p: new Map([["k", { x: 1 }]]),
    };
    const schema =
      "b BOOLEAN, i INT, l BIGINT, d DOUBLE, m DECIMAL(4,2), s STRING, y BINARY, day DATE, t TIMESTAMP, a ARRAY<INT>, p MAP<STRING, STRUCT<x: INT>>";
    const nulls = Object.fromEntries(Object.keys(row).map((name) => [name, null]));
    expect(await createDataFrame([row, {}], schema).collect()).toEqual([row, nulls]);
  });

  test("a Date has the microseconds rounded down, before 1970 too", async () => {
    const frame = createDataFrame([["1969-12-31 23:59:59.9999"]], "t TIMESTAMP");
    expect(await frame.first()).toEqual({ t: new Date(-1) });
  });

  test.each(["__proto__", "constructor", '"}); throw 1; //', "a\u2028b"])("%j is an ordinary name", async (name) => {
    const frame = createDataFrame([[1], {}], types.struct({ [name]: types.int }));
    expect((await frame.collect()).map((row) => Object.entries(row))).toEqual([[[name, 1]], [[name, null]]]);
  });

  test.each([
    [[{ n: 1 }, { n: 1.5 }], "n INT", /index 1: The column "n" is INT, and cannot hold 1.5/],
    [[{ n: 2 ** 53 }], "n BIGINT", /safe integer/],
    [[{ o: { at: "soon" } }], "o STRUCT<at: DATE>", /"o", in the field "at", is DATE/],
    [[[1, 2]], "n INT", /is not a row/],
    [[{ userid: 1 }], "userId INT", /Did you mean "userId"/],
    [[{}], "n INT NOT NULL", /NOT NULL/],
  ])("%j is refused for %s", (rows, schema, message) => {
    expect(() => createDataFrame(rows, schema)).toThrow(message);
  });

  test("two columns of one name cannot become an object", async () => {
    await expect(staff.select("id", "id").collect()).rejects.toThrow(/alias/);
  });
});

describe("steps", () => {
  test("select, filter and withColumn", async () => {
    const frame = staff
      .withColumn("band", when(col("salario").gt(3000), "high").otherwise("low"))
      .filter(col("id").isin(1, 2))
      .select("band", struct("id", lit("x").alias("tag")).alias("s"), expr("id + 1"));
    expect(await frame.collect()).toEqual([
      { band: "low", s: { id: 1, tag: "x" }, "(id + 1)": 2 },
      { band: "high", s: { id: 2, tag: "x" }, "(id + 1)": 3 },
    ]);
  });

  test("withColumn replaces in place, and rename and drop pass over absent names", () => {
    const frame = staff
      .withColumn("ID", lit(0))
      .withColumnRenamed("nome", "name")
      .withColumnRenamed("no", "x")
      .drop("salario", "no");
    expect(frame.columns).toEqual(["ID", "name"]);
  });

  test("a union widens types, by position or by name", async () => {
    const left = createDataFrame([[1, "a"]], "n INT, s STRING");
    const right = createDataFrame([["b", 2n]], "s STRING, n BIGINT");
    expect(await left.unionByName(right).collect()).toEqual([
      { n: 1n, s: "a" },
      { n: 2n, s: "b" },
    ]);
    expect(await left.select("s").union(right.select("s")).count()).toBe(2);
    expect(await left.drop("s").unionByName(right.drop("n"), { allowMissingColumns: true }).collect()).toEqual([
      { n: 1, s: null },
      { n: null, s: "b" },
    ]);
    expect(() => left.union(right.drop("n"))).toThrow(/as many columns/);
  });

  test("a column selected twice keeps both sides of a union apart", async () => {
    const frame = createDataFrame([[1]], "a INT")
      .selectExpr("a", "a")
      .union(createDataFrame([[2, 3]], "b INT, c INT"));
    expect(await capturedOutput(() => frame.show())).toContain("|  2|  3|");
  });

  test("long chains run, and one past the limit is refused", async () => {
    const one: DataFrame = createDataFrame([[0]], "n INT");
    const chain = (length: number, step: (frame: DataFrame) => DataFrame) =>
      Array.from({ length }).reduce<DataFrame>(step, one);
    const increment = (frame: DataFrame) => frame.withColumn("n", col("n").plus(1));
    expect(await chain(990, increment).collect()).toEqual([{ n: 990 }]);
    expect(await chain(1500, (frame) => frame.union(one)).count()).toBe(1501);
    expect(await chain(190, (frame) => one.union(frame)).count()).toBe(191);
    expect(() => chain(1500, increment)).toThrow(/more than 1000 steps/);
  });

  test("a wrong column throws at once, with the nearest name and the list", () => {
    expect(() => untyped.select("salary")).toThrow(
      'There is no column "salary". Did you mean "salario"? The columns are: id, nome, salario.',
    );
    expect(() => untyped.select("nome.*")).toThrow(/needs a struct/);
    expect(() => staff.filter("id")).toThrow(/not BOOLEAN/);
    expect(() => staff.selectExpr("uper(nome)")).toThrow(/Did you mean "upper"/);
  });

  test("a stream has no actions", async () => {
    await expect(readStream.format("rate").load().collect()).rejects.toThrow(/writeStream/);
  });

  test("unselected fields are still checked", async () => {
    const parsed = createDataFrame([['{"a":1,"b":"x"}']], "v STRING").select(
      fromJson("v", "a INT, b INT", { mode: "FAILFAST" }).alias("j"),
    );
    await expect(parsed.select("j.a").collect()).rejects.toThrow(/field b/);
    await expect(parsed.count()).rejects.toThrow(/field b/);
  });

  test("explain shows the pruned plan, and no secret", async () => {
    const frame = new Freshet({ logger: quietLogger() }).readStream
      .format("rate")
      .option("kafka.sasl.jaas.config", "hunter2")
      .load()
      .selectExpr("value", "map('password', 'hunter2') AS options", "'https://me:hunter2@host' AS url")
      .filter("value > 1");
    const text = await capturedOutput(() => frame.explain());
    expect(text).toMatch(/^Filter \(value > 1\)\n\+- Project .*\n {3}\+- ReadStream rate \[value\]/);
    expect(text).not.toContain("hunter2");
  });
});

describe("JavaScript steps", () => {
  test("filter, map, flatMap and udf", async () => {
    const frame = staff
      .filter((row) => row.salario !== null)
      .flatMap(({ id, nome }) => [{ id, nome }, [id, null]], "id INT, nome STRING")
      .map((row) => ({ ...row, id: row.id! * 10 }), "id BIGINT, nome STRING")
      .select("id", udf((name: string | null) => name?.length ?? -1, "INT")("nome").alias("length"));
    expect((await frame.collect()).map(Object.values)).toEqual([
      [10n, 5],
      [10n, -1],
      [20n, 4],
      [20n, -1],
    ]);
  });

  test("mapAsync keeps order, and runs as many at a time as it may", async () => {
    let [running, most] = [0, 0];
    const frame = numbers.limit(50).mapAsync(
      async (row) => {
        most = Math.max(most, ++running);
        for (let turn = 0; turn < (row.n! * 7) % 5; turn++) await new Promise(setImmediate);
        running--;
        return row;
      },
      "n INT",
      { concurrency: 4 },
    );
    expect(await frame.collect()).toEqual(await numbers.limit(50).collect());
    expect(most).toBe(4);
  });

  test("pipe sees a whole batch as one Observable, and may finish early or late", async () => {
    expect(
      await numbers
        .pipe(
          reduce((sum, { n }) => [sum[0] + n!], [0]),
          "sum INT",
        )
        .collect(),
    ).toEqual([{ sum: 49_995_000 }]);
    expect(await numbers.pipe((rows) => rows.pipe(take(3), delay(1)), "n INT").count()).toBe(3);
    expect(
      await numbers
        .pipe(
          (rows) =>
            rows.pipe(
              bufferCount(6000),
              map((all) => [all.length]),
            ),
          "n INT",
        )
        .collect(),
    ).toEqual([{ n: 6000 }, { n: 4000 }]);
  });

  const boom = (): never => {
    throw new Error("boom");
  };
  test.each([
    ["filter", staff.filter(boom)],
    ["map", staff.map(boom, "n INT")],
    ["flatMap", staff.flatMap(boom, "n INT")],
    ["mapAsync", staff.mapAsync(async () => boom(), "n INT")],
    ["udf", staff.select(udf(boom, "INT")("id"))],
    ["pipe", staff.pipe(map(boom), "n INT")],
  ] as [string, DataFrame][])("what %s throws is the error's cause", async (step, frame) => {
    await expect(frame.collect()).rejects.toMatchObject({
      code: "CALLBACK_FAILED",
      message: `The ${step} callback threw: boom`,
      cause: { message: "boom" },
    });
  });

  test("an async callback where none belongs is pointed to mapAsync", async () => {
    await expect(untyped.map(async (row) => row, String("id INT")).collect()).rejects.toThrow(/mapAsync/);
    await expect(staff.filter(async () => false).collect()).rejects.toThrow(/mapAsync/);
  });

  test("for await reads no further than the loop does", async () => {
    let seen = 0;
    for await (const row of numbers.filter(() => ++seen)) if (row.n === 1) break;
    expect(seen).toBeLessThan(5000);
  });
});
