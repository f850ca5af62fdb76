import { join } from "node:path";
import { type DataFrame, Freshet } from "freshet";
import { dataFiles, fileWith, folderWith } from "./support/files";
import { quietLogger } from "./support/output";

const logger = quietLogger();
const { read, createDataFrame } = new Freshet({ logger });
const fixture = (name: string) => join(__dirname, "fixtures", "files", name);

const SCHEMA: string =
  "b BOOLEAN, ti TINYINT, si SMALLINT, i INT, l BIGINT, f FLOAT, d DOUBLE, d9 DECIMAL(9,2), d18 DECIMAL(18,4), " +
  "d38 DECIMAL(38,10), s STRING, bin BINARY, day DATE, ts STRING, a ARRAY<ARRAY<INT>>, " +
  "m MAP<STRING, STRUCT<x: INT, y: ARRAY<STRING>>>, st STRUCT<p: STRING, q: STRUCT<r: BIGINT>>";

// prettier-ignore
const written = createDataFrame([
  [true, -128, 32767, -2147483648, 9223372036854775807n, 1.5, -0.1, "-1234567.89", "99999999999999.9999",
    "-1234567890123456789012345678.0123456789", "héllo 😀", Buffer.from([0, 255]), "1969-12-31", "2024-10-04 12:34:56.789012",
    [[1, null], [], null], new Map([["k", { x: 1, y: ["u", null] }], ["n", null]]), { p: "p", q: { r: -9007199254740993n } }],
  Array(17).fill(null),
  [false, 0, 0, 0, 0n, 0, 0, "0.00", "0.0000", "0.0000000000", "", Buffer.alloc(0), "9999-12-31", "1901-01-01 00:00:00.000001",
    [], new Map(), { p: null, q: null }],
], SCHEMA);
const everyType = written.withColumn("ts", written.col("ts").cast("timestamp"));

async function expectEveryType(frame: DataFrame) {
  expect(frame.schema.simpleString()).toBe(everyType.schema.simpleString());
  // As text, since a Date would hide the microseconds.
  expect(await frame.withColumn("ts", frame.col("ts").cast("string")).collect()).toEqual(await written.collect());
}

test.each([
  "spark.parquet",
  "spark-legacy.parquet",
  "arrow-dictionary.parquet",
  "arrow-v2.parquet",
  "arrow-uncompressed.parquet",
])("reads every type in %s", (name) => expectEveryType(read.parquet(fixture(name))));

test("reads every type in spark.avro, where small integers are INT", async () => {
  await expectEveryType(read.format("avro").schema(everyType.schema).load(fixture("spark.avro")));
  const narrowed = read.format("avro").schema("si TINYINT").load(fixture("spark.avro"));
  await expect(narrowed.collect()).rejects.toThrow(/holds 32767, which is too large for TINYINT/);
});

test.each(["parquet", "avro", "json"])("every type comes back from %s", async (format) => {
  const [path, options] = [folderWith(), format === "json" ? { timestampFormat: "yyyy-MM-dd HH:mm:ss.SSSSSS" } : {}];
  await everyType.write.format(format).options(options).save(path);
  const reader = read.format(format).options(options);
  await expectEveryType((format === "parquet" ? reader : reader.schema(everyType.schema)).load(path));
});

test("reads Parquet's delta and split encodings", async () => {
  const rows = Array.from({ length: 300 }, (_, k) => ({
    i: k % 7 === 3 ? null : k * k * (-1) ** k,
    l: k % 50 === 0 ? 2n ** 63n - 1n - BigInt(k) : k % 50 === 1 ? BigInt(k) - 2n ** 63n : BigInt(k),
    s: `key-${String(Math.floor(k / 3)).padStart(4, "0")}`,
    t: "x".repeat(k % 5),
    d: k / 4,
    b: k % 3 === 0,
    a: [0n, 1n, 2n].slice(0, k % 4),
  }));
  expect(await read.parquet(fixture("arrow-encodings.parquet")).collect()).toEqual(rows);
});

test("reads the Parquet types that SQL lacks, and wall-clock times in the session's zone", async () => {
  const frame = new Freshet({ timeZone: "Asia/Tokyo" }).read.parquet(fixture("arrow-other-types.parquet"));
  expect(await frame.first()).toEqual({
    u8: 255,
    u32: 4294967295n,
    u64: "18446744073709551615",
    ms: new Date(-1),
    ns: new Date(-1),
    wall: new Date("1970-01-01T00:00+09:00"),
    half: 1.5,
    id: "00010203-0405-0607-0809-0a0b0c0d0e0f",
    nothing: null,
  });
});

describe.each(["parquet", "avro"])("a schema for %s files", (format) => {
  const readAs = (schema: string) =>
    read
      .format(format)
      .schema(schema)
      .load(fixture(`spark.${format}`));

  test("picks columns by name, and may widen them", async () => {
    expect(await readAs("ST STRUCT<q: STRUCT<r: DECIMAL(20,1)>>, I BIGINT, f DOUBLE").first()).toEqual({
      ST: { q: { r: "-9007199254740993.0" } },
      I: -2147483648n,
      f: 1.5,
    });
  });

  test("tells of a column that a file lacks", async () => {
    expect(await readAs(`${format}_day DATE`).first()).toEqual({ [`${format}_day`]: null });
    expect(logger.warnings.at(-1)).toMatch(`${format}_day is missing from a file`);
  });

  test("may not narrow a column", async () => {
    await expect(readAs("l INT").collect()).rejects.toThrow(/spark\.\w+: The column l is BIGINT there, and INT/);
  });

  test("is kept by an empty result, and merged on request", async () => {
    const path = folderWith();
    await createDataFrame([], "a INT").write.format(format).save(path);
    await createDataFrame([["x", 2n]], "b STRING, a BIGINT")
      .write.format(format)
      .mode("append")
      .save(path);
    expect(dataFiles(path)).toHaveLength(2);
    expect(await read.format(format).option("mergeSchema", true).load(path).collect()).toEqual([{ a: 2n, b: "x" }]);
  });

  test("cannot come from a file of another kind", () => {
    expect(() => read.format(format).load(fileWith("a,b\n1,2\n"))).toThrow(/input: The file cannot be read as/);
  });
});
