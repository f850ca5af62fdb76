import { once } from "node:events";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";
import { join } from "node:path";
import { pipeline } from "node:stream";
import { createServer as createTlsServer } from "node:tls";
import { inspect } from "node:util";
import { col, count, type DataFrame, expr, Freshet, fromJson, lit, sum, types, window } from "freshet";
import { freePorts } from "../../src/testing/ports";
import { capturedOutput } from "../../test/support/output";
import { eventually, run, temporaryFolder, uniqueName } from "../support";
import { events, eventsTopic } from "./events";
import { local, remote, spark } from "./sessions";

describe("batch frames", () => {
  const people = (freshet: Freshet) =>
    freshet.createDataFrame(
      [
        [1, "a", 1.5],
        [2, "a", 2],
        [2, "b", null],
        [3, null, 4],
      ],
      "id INT, team STRING, pay DOUBLE",
    );
  const teams = (freshet: Freshet) =>
    freshet.createDataFrame(
      [
        ["a", "Alpha"],
        ["c", "Gamma"],
      ],
      "team STRING, title STRING",
    );
  const times = (freshet: Freshet) => people(freshet).selectExpr("team", "timestamp_seconds(id * id * 5) AS t");

  test.each<[string, (freshet: Freshet) => DataFrame]>([
    ["aggregates", (f) => people(f).groupBy("team").agg(count("*"), sum("pay").plus(1).alias("more"))],
    ["an aggregate of all rows", (f) => people(f).selectExpr("count(DISTINCT id)", "max(team)")],
    [
      "sliding windows",
      (f) =>
        times(f)
          .groupBy(window("t", "20 seconds", "10 seconds"))
          .count(),
    ],
    ["sessions", (f) => times(f).groupBy(col("team"), expr("session_window(t, '15 seconds')")).count()],
    ["a full join", (f) => people(f).join(teams(f), "team", "full")],
    ["an anti join", (f) => people(f).join(teams(f), "team", "left_anti")],
    ["a self-join", (f) => people(f).alias("x").join(people(f).alias("y"), "x.id < y.id").select("x.id", "y.team")],
    ["a union", (f) => people(f).unionByName(teams(f), true)],
    ["deduplication", (f) => people(f).select("id").dropDuplicates()],
    ["a sort and a limit", (f) => people(f).orderBy(col("pay").desc()).limit(2)],
  ])("%s", async (_, build) => {
    const sorted = async (freshet: Freshet) => (await build(freshet).collect()).map((row) => inspect(row)).sort();
    expect(await sorted(remote)).toEqual(await sorted(local));
  });

  test("every type makes the trip, and hostile names and literals stay data", async () => {
    const hostile = '`a.b\'); \\ "${java.home}" --\n';
    const row = {
      b: true,
      y: 1,
      l: -(2n ** 63n),
      f: 0.5,
      m: "-12345678901234567890.123",
      x: Buffer.of(0, 255),
      d: "0001-01-01",
      t: new Date(-1),
      p: new Map([["k", [{ n: 1 }, null]]]),
    };
    const schema =
      "b BOOLEAN, y TINYINT, l BIGINT, f FLOAT, m DECIMAL(38,3), x BINARY, d DATE, t TIMESTAMP, p MAP<STRING, ARRAY<STRUCT<n: INT>>>";
    const frame = remote.createDataFrame([row], schema);
    expect(await frame.collect()).toEqual([row]);
    expect(await frame.count()).toBe(1);
    const parsed = fromJson(lit(JSON.stringify({ [hostile]: hostile })), types.struct({ [hostile]: types.string }));
    expect(await frame.select(parsed.alias(hostile)).collect()).toEqual([{ [hostile]: { [hostile]: hostile } }]);
  });

  test.each(["json", "csv", "parquet", "avro"])("%s files are the same to both engines", async (format) => {
    const rows = [{ id: 1, text: 'say "hi", \\ and\nbye' }];
    const schema = "id INT, text STRING";
    for (const [writer, reader] of [
      [local, remote],
      [remote, local],
    ]) {
      const path = join(temporaryFolder(), "out");
      await writer.createDataFrame(rows, schema).write.format(format).save(path);
      expect(await reader.read.format(format).schema(schema).load(path).collect()).toEqual(rows);
    }
  });

  test("a session's time zone carries over", async () => {
    const tokyo = new Freshet({ remote: spark.remote, timeZone: "Asia/Tokyo" });
    expect(await capturedOutput(() => tokyo.createDataFrame([[new Date(0)]], "t TIMESTAMP").show())).toContain(
      "1970-01-01 09:00:00",
    );
    await tokyo.stop();
  });
});

describe("the query handle", () => {
  test("drains into memory, and is found again by a new client, which can stop it", async () => {
    const [input, name] = [await eventsTopic(10), uniqueName("ids").replace("-", "_")];
    const writer = (freshet: Freshet) =>
      events(freshet, input).select("id").writeStream.format("memory").queryName(name);
    const query = await writer(remote).trigger({ processingTime: "1 second" }).start();
    await query.processAllAvailable();
    expect(await query.table().count()).toBe(10);
    expect(query.lastProgress).toMatchObject({ name, batchId: 0, numInputRows: 10 });

    const restarted = new Freshet({ remote: spark.remote });
    await expect(writer(restarted).start()).rejects.toMatchObject({ code: "QUERY_NAME_IN_USE" });
    const found = await restarted.streams.find(name);
    expect(found).toMatchObject({ id: query.id, runId: query.runId, isActive: true });
    await restarted.stop();
    await query.awaitTermination();
    expect(await remote.streams.find(name)).toBeUndefined();
  });

  test("streams from files to files, and to the driver's console", async () => {
    const [input, output] = [temporaryFolder(), temporaryFolder()];
    await local
      .createDataFrame(
        [
          [1, "x"],
          [1, "x"],
        ],
        "n INT, k STRING",
      )
      .write.mode("append")
      .json(input);
    const frame = remote.readStream.schema("n INT, k STRING").json(input).dropDuplicates();
    const once = frame.writeStream.trigger({ availableNow: true });
    await (
      await once.format("json").partitionBy("k").option("checkpointLocation", temporaryFolder()).start(output)
    ).awaitTermination();
    expect(readdirSync(output)).toContain("k=x");
    expect(await local.read.schema("n INT").json(output).count()).toBe(1);
    await (await once.format("console").start()).awaitTermination();
    await eventually(() => expect(spark.output()).toContain("|  1|  x|"));
  });

  test("a failure has Spark's class and cause, and no Java stack", async () => {
    const query = await events(remote, await eventsTopic(1))
      .selectExpr("CAST(user AS INT)")
      .writeStream.format("memory")
      .start();
    const error = await query.awaitTermination().catch((thrown) => thrown);
    expect(error).toMatchObject({ code: "CAST_INVALID_INPUT", message: expect.stringContaining("user-0") });
    expect(error.message + query.status.message).not.toMatch(/\n\s+at |\.(scala|java):\d/);
  });

  test("a lost connection is waited for", async () => {
    const sockets = new Set<Socket>();
    let isDown = false;
    const proxy = createServer((client) => {
      if (isDown) return void client.destroy();
      const server = connect(spark.port, "127.0.0.1");
      for (const socket of [client, server]) sockets.add(socket.on("error", () => {}));
      client.pipe(server).pipe(client);
    });
    await once(proxy.unref().listen(0, "127.0.0.1"), "listening");
    const freshet = new Freshet({
      remote: spark.remote.replace(String(spark.port), String((proxy.address() as AddressInfo).port)),
    });
    const query = await events(freshet, await eventsTopic(3))
      .writeStream.format("memory")
      .start();
    isDown = true;
    for (const socket of sockets) socket.destroy();
    await eventually(() => expect(query.status.message).toMatch(/^Waiting for Spark/));
    isDown = false;
    await query.processAllAvailable();
    expect(await query.table().count()).toBe(3);
    await freshet.stop();
    proxy.close();
  });

  test("TLS reaches a server whose authority is trusted, and names one that is not", async () => {
    const folder = temporaryFolder();
    const [key, cert, script] = ["key.pem", "cert.pem", "count.cjs"].map((name) => join(folder, name));
    const subject = ["-subj", "/CN=localhost", "-addext", "subjectAltName=DNS:localhost"];
    execFileSync(
      "openssl",
      ["req", "-x509", "-newkey", "rsa:2048", "-nodes", ...subject, "-keyout", key, "-out", cert],
      { stdio: "ignore" },
    );
    const front = createTlsServer(
      { key: readFileSync(key), cert: readFileSync(cert), ALPNProtocols: ["h2"] },
      (client) => pipeline(client, connect(spark.port, "127.0.0.1"), client, () => {}),
    );
    await once(front.unref().listen(0, "127.0.0.1"), "listening");
    const address = `sc://localhost:${(front.address() as AddressInfo).port}/;use_ssl=true;token=${spark.token}`;
    writeFileSync(
      script,
      `new (require(process.cwd()).Freshet)({ remote: process.argv[2] }).createDataFrame([[1]], "n INT").count().then(console.log)`,
    );

    expect(
      await run(script, {
        args: [address],
        env: { NODE_EXTRA_CA_CERTS: cert, GRPC_DEFAULT_SSL_ROOTS_FILE_PATH: undefined },
      }),
    ).toMatchObject({
      code: 0,
      stdout: "1\n",
    });
    expect((await run(script, { args: [address] })).stderr).toContain("SPARK_TLS_FAILED");
    front.close();
  });

  test("a wrong token is named, and not shown", async () => {
    const freshet = new Freshet({ remote: `sc://127.0.0.1:${spark.port}/;token=hunter2` });
    await expect(freshet.createDataFrame([], "n INT").count()).rejects.toMatchObject({
      code: "SPARK_LOGIN_FAILED",
      message: expect.not.stringContaining("hunter2"),
    });
    await freshet.stop();
  });

  test("a server that is not there is named within 30 seconds", async () => {
    const [port] = await freePorts([0]);
    await expect(
      new Freshet({ remote: `sc://127.0.0.1:${port}` }).createDataFrame([], "n INT").count(),
    ).rejects.toThrow(`127.0.0.1:${port} cannot be reached`);
  }, 30_000);
});
