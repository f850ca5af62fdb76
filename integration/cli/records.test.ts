import { Type } from "avsc";
import { run, stock, uniqueName } from "../support";
import { BIN, failure, freshet, output, start, words } from "./freshet";

let topic: string;
beforeEach(async () => (topic = await stock.createTopic("cli", 1, { "max.message.bytes": "100000" })));

const produce = (input: string | Buffer, flags: string[] = []) =>
  run(BIN, { args: [...words`produce --topic ${topic}`, ...flags], input });

test("lines are written as they are typed, and followed as they come", async () => {
  const [producer, consumer] = [start`produce --topic ${topic}`, start`consume --topic ${topic} --from-beginning`];
  for (const line of ["a\n", "olá\n"]) {
    producer.process.stdin.write(line);
    await consumer.printed(line);
  }
  producer.process.stdin.end("last");
  expect(await producer.exited).toMatchObject({ code: 0, stdout: "", stderr: "" });
  await consumer.printed("last\n");
  expect(await consumer.kill("SIGINT")).toMatchObject({ code: 0, stdout: "a\nolá\nlast\n", stderr: "" });
});

test("keys, headers and tombstones go in and come out as with Kafka's scripts", async () => {
  const parsing = words`--property parse.key=true --property key.separator=: --reader-property parse.headers=true
    --property null.marker=- --compression-codec`;
  expect(await produce("h:1,h:2\tk:a:b\r\n-\tgone:-\r\n", parsing)).toMatchObject({ code: 0, stderr: "" });
  expect(await stock.read(topic)).toMatchObject([
    { key: Buffer.from("k"), value: Buffer.from("a:b") },
    { key: Buffer.from("gone"), value: null },
  ]);
  expect(
    await output`consume --topic ${topic} --from-beginning --max-messages 2 --property print.key=true
      --property print.headers=true --formatter-property print.offset=true`,
  ).toBe("Offset:0\th:1,h:2\tk\ta:b\nOffset:1\tNO_HEADERS\tgone\tnull\n");
});

test("--json keeps bytes that are not text", async () => {
  await stock.produce(topic, ["skipped", { key: "k", value: Buffer.of(0xff), timestamp: "5" }]);
  const record = { topic, partition: 0, offset: 1, timestamp: 5, headers: [], key: "k", value: { base64: "/w==" } };
  expect(JSON.parse(await output`consume --topic ${topic} --partition 0 --offset 1 --until-end --json`)).toEqual(
    record,
  );
});

test("produce stops at a bad line, having written just those before it", async () => {
  const keyed = words`--property parse.key=true`;
  expect(await produce("k\tfirst\nno key\nk\tthird\n", keyed)).toEqual(failure(1, 'Line 2 has no "\\t" after its key'));
  expect(await produce(`second\n${"x".repeat(100_000)}\n`)).toEqual(failure(1, "Line 2 is over the topic's max"));
  expect(await stock.values(topic)).toEqual(["first", "second"]);
});

test("a large input arrives whole, and a pipe that closes ends consume quietly", async () => {
  const lines = Array.from({ length: 30_000 }, (_, index) => `record number ${index}`);
  expect(await produce(lines.join("\n"))).toMatchObject({ code: 0, stderr: "" });
  expect(await stock.values(topic)).toEqual(lines);
  const consumer = start`consume --topic ${topic} --from-beginning`;
  consumer.process.stdout.once("data", () => consumer.process.stdout.destroy());
  expect(await consumer.exited).toMatchObject({ code: 0, stderr: "" });
});

test("a group resumes after what was printed, shows its lag, and is reset only with --execute", async () => {
  const group = uniqueName("cli");
  await stock.produce(
    topic,
    ["a", "b", "c", "d"].map((value, day) => ({ value, timestamp: String(day * 86_400_000) })),
  );
  const next = () => output`consume --topic ${topic} --group ${group} --from-beginning --max-messages 2`;
  expect(await freshet`groups describe --group ${group}`).toEqual(failure(1, "KAFKA_GROUP_NOT_FOUND"));
  expect(await next()).toBe("a\nb\n");
  expect(await output`groups reset-offsets --group ${group} --topic ${topic} --to-latest`).toContain("Add --execute");
  expect(JSON.parse(await output`groups describe --group ${group} --json`).offsets).toEqual([
    { topic, partition: 0, offset: 2, endOffset: 4, lag: 2 },
  ]);
  await output`groups --reset-offsets --group ${group} --topic ${`${topic}:0`} --to-offset 1 --execute`;
  expect(await next()).toBe("b\nc\n");

  const targets = [
    "--to-earliest",
    "--shift-by=-1",
    "--to-datetime=1970-01-01T12:00:00",
    "--by-duration=PT1H",
    "--to-offset=9",
  ];
  const plans = await Promise.all(
    targets.map((to) => freshet`groups reset-offsets --group ${group} --all-topics ${to} --json`),
  );
  expect(plans.map(({ stdout }) => JSON.parse(stdout).moves[0].newOffset)).toEqual([0, 2, 1, 4, 4]);
  expect(plans[4].stderr).toContain("Offset 9 is outside");
  expect(await freshet`groups reset-offsets --group ${group} --all-topics`).toEqual(failure(2, "exactly one of"));
});

test("without --from-beginning only new records count, and --timeout-ms ends the wait", async () => {
  await stock.produce(topic, ["old"]);
  expect(await output`consume --topic ${topic} --timeout-ms 100`).toBe("");
});

describe("consume --format", () => {
  const DDL = "id BIGINT, name STRING";
  const AVRO = '{"type":"record","name":"P","fields":[{"name":"id","type":"long"},{"name":"name","type":"string"}]}';

  test.each([
    ["json", DDL, '{"name":"Ana","id":1}', "mode=FAILFAST"],
    ["csv", DDL, "1;Ana", "sep=;"],
    ["xml", DDL, "<p><id>1</id><name>Ana</name></p>", "rowTag=p"],
    ["avro", AVRO, Type.forSchema(JSON.parse(AVRO)).toBuffer({ id: 1, name: "Ana" }), "mode=FAILFAST"],
  ])("decodes %s", async (format, schema, value, option) => {
    await stock.produce(topic, [{ value }, { value: null }]);
    expect(
      await output`consume --topic ${topic} --from-beginning --until-end --format ${format} --schema ${schema}
        --format-option ${option}`,
    ).toBe('{"id":1,"name":"Ana"}\nnull\n');
  });

  test("stops at a malformed value and names it, and can go on from there", async () => {
    await stock.produce(topic, ['{"id":9007199254740993}', "{oops", '{"id":3}']);
    const args = words`consume --topic ${topic} --group ${topic} --from-beginning --until-end --format json --schema ${"id BIGINT"}`;
    const named = expect.stringContaining(`topic ${topic}, partition 0, offset 1`);
    expect(await run(BIN, { args })).toMatchObject({ code: 1, stdout: '{"id":9007199254740993}\n', stderr: named });
    const skipping = await run(BIN, { args: [...args, "--skip-message-on-error"] });
    expect(skipping).toMatchObject({ code: 0, stdout: '{"id":3}\n', stderr: named });
  });
});
