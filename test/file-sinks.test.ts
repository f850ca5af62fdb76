import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { gunzipSync } from "node:zlib";
import { Freshet } from "freshet";
import { MemoryStream } from "freshet/testing";
import { dataFiles, folderWith, linesIn } from "./support/files";
import { quietLogger } from "./support/output";

const freshet = new Freshet({ logger: quietLogger() });
const { read, createDataFrame } = freshet;
const words = (...values: string[]) =>
  createDataFrame(
    values.map((value) => ({ value })),
    "value STRING",
  );

describe("a save", () => {
  test("follows its mode", async () => {
    const path = join(folderWith(), "new", "out");
    await words("a").write.text(path);
    await expect(words("b").write.text(path)).rejects.toMatchObject({ code: "PATH_ALREADY_EXISTS" });
    await words("c").write.mode("ignore").text(path);
    await words("d").write.mode("append").text(path);
    expect(linesIn(path)).toEqual(["a", "d"]);
    await words("e").write.mode("overwrite").text(path);
    expect(linesIn(path)).toEqual(["e"]);
  });

  test("may overwrite its own input, and keeps it if it fails", async () => {
    const path = folderWith({ "old.txt": "1\nx\n" });
    const failing = read.text(path).selectExpr("CAST(CAST(value AS INT) AS STRING)");
    await expect(failing.write.mode("overwrite").text(path)).rejects.toMatchObject({ line: 2 });
    expect(linesIn(path)).toEqual(["1", "x"]);
    await read.text(path).selectExpr("value || '!'").write.mode("overwrite").text(path);
    expect(linesIn(path)).toEqual(["1!", "x!"]);
  });

  test("replaces only the partitions that it writes, on request", async () => {
    const path = folderWith({ "k=1/old": "a\n", "k=2/old": "b\n" });
    const writer = createDataFrame([["c", 2]], "v STRING, k INT")
      .write.partitionBy("k")
      .mode("overwrite");
    await writer.option("partitionOverwriteMode", "dynamic").text(path);
    expect(linesIn(path)).toEqual(["a", "c"]);
    await writer.text(path);
    expect(readdirSync(path).filter((name) => name.includes("="))).toEqual(["k=2"]);
  });

  test("cuts files at maxRecordsPerFile, each with its header, compressed and in order", async () => {
    const path = folderWith();
    await words("a", "b", "c").write.options({ maxRecordsPerFile: 2, header: true, compression: "gzip" }).csv(path);
    expect(dataFiles(path).map((name) => gunzipSync(readFileSync(join(path, name))).toString())).toEqual([
      "value\na\nb\n",
      "value\nc\n",
    ]);
  });

  test.each(["a STRING", "a STRING, b INT"])("of CSV keeps a row of nulls in %s", async (schema) => {
    const [path, frame] = [folderWith(), createDataFrame([{ a: 'x\n,"y' }, { a: null }, { a: "z" }], schema)];
    await frame.write.option("header", true).csv(path);
    expect(await read.schema(schema).option("header", true).csv(path).collect()).toEqual(await frame.collect());
  });

  test("of UTF-16 has one byte order mark", async () => {
    const path = folderWith();
    await words("é", "b").write.option("encoding", "UTF-16").text(path);
    expect(
      readFileSync(join(path, dataFiles(path)[0]))
        .swap16()
        .toString("utf16le"),
    ).toBe("\ufeffé\nb\n");
  });
});

describe("partitionBy", () => {
  const keyed = (keys: (string | null)[]) =>
    createDataFrame(
      keys.map((k, v) => ({ v, k })),
      "v INT, k STRING",
    );

  test("keeps any value within one folder name, which reads back", async () => {
    const path = folderWith();
    await keyed(["../x", "", null, "50%=é:\0"]).write.partitionBy("k").parquet(path);
    expect(dataFiles(path).map(dirname)).toEqual(["k=..%2Fx", "k=50%25%3Dé%3A%00", "k=__HIVE_DEFAULT_PARTITION__"]);
    expect((await read.parquet(path).collect()).map(({ k }) => k)).toEqual(["../x", "50%=é:\0", null, null]);
  });

  test("refuses a value that is too long for a name", async () => {
    const saving = keyed(["é".repeat(127)])
      .write.partitionBy("k")
      .json(folderWith());
    await expect(saving).rejects.toMatchObject({ code: "PARTITION_VALUE_TOO_LONG" });
  });

  test.each([
    [["kk"], /Did you mean "k"/],
    [["k", "v"], /leaves none for the files/],
  ])("refuses %j", async (columns, message) => {
    await expect(keyed([]).write.partitionBy(columns).json(folderWith())).rejects.toThrow(message);
  });
});

describe("a stream", () => {
  function job(format = "text") {
    const [input, path, checkpoint] = [new MemoryStream("value STRING"), folderWith(), folderWith()];
    const start = (checkpointLocation = checkpoint) =>
      input.toDF(freshet).writeStream.format(format).options({ checkpointLocation }).start(path);
    const run = async (...batches: string[]) => {
      const query = await start();
      for (const value of batches) {
        input.add([{ value }]);
        await query.processAllAvailable();
      }
      await query.stop();
    };
    return { input, path, checkpoint, start, run };
  }

  test.each(["text", "json", "csv", "avro", "parquet"])(
    "writes each row once to %s, across a restart",
    async (format) => {
      const { path, run } = job(format);
      await run("a", "b");
      await run("c");
      expect(await read.format(format).schema("value STRING").load(path).collect()).toEqual(
        await words("a", "b", "c").collect(),
      );
    },
  );

  test("refuses a lost checkpoint and an old copy of it, and leaves the output alone", async () => {
    const { path, checkpoint, start, run } = job();
    const backup = folderWith();
    await run("a");
    cpSync(checkpoint, backup, { recursive: true });
    await run("b");
    for (const location of [folderWith(), backup]) {
      await expect(start(location)).rejects.toMatchObject({ name: "CheckpointError" });
    }
    expect(linesIn(path)).toEqual(["a", "b"]);
  });

  test("stops when a job that started from a copy of its checkpoint has replaced it", async () => {
    const { input, path, checkpoint, start, run } = job();
    const copy = folderWith();
    await run("a");
    cpSync(checkpoint, copy, { recursive: true });
    const first = await start();
    await (await start(copy)).stop();
    input.add([{ value: "b" }]);
    await expect(first.awaitTermination()).rejects.toMatchObject({ code: "QUERY_REPLACED" });
    expect(linesIn(path)).toEqual(["a"]);
  });

  test.each([
    ['{"version":2}', "FILE_MANIFEST_TOO_NEW"],
    ['{"version":1,"files":["../escape"]}', "FILE_MANIFEST_DAMAGED"],
    ['{"vers', "FILE_MANIFEST_DAMAGED"],
  ])("refuses the manifest %s", async (text, code) => {
    const { path, start, run } = job();
    await run("a");
    const home = join(path, "_freshet");
    for (const commit of readdirSync(home)) writeFileSync(join(home, commit, "_manifest"), text);
    await expect(start()).rejects.toMatchObject({ code });
  });
});
