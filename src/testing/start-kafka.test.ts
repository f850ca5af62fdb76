import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startKafka } from "./start-kafka";

const original = process.env;
let folder: string;

beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), "freshet-bare-"));
  process.env = { PATH: folder, FRESHET_CACHE: folder, DOCKER_HOST: `unix://${join(folder, "absent.sock")}` };
  jest.spyOn(process.stderr, "write").mockReturnValue(true);
});

afterEach(() => {
  process.env = original;
  jest.restoreAllMocks();
  rmSync(folder, { recursive: true });
});

const install = (name: string, script: string) =>
  writeFileSync(join(folder, name), `#!/bin/sh\n${script}\n`, { mode: 0o755 });
const installJava = (version: string) => install("java", `echo 'openjdk version "${version}"' >&2`);

test("KAFKA_BROKERS comes first", async () => {
  process.env.KAFKA_BROKERS = "one.invalid:9092,two.invalid:9092";
  expect((await startKafka()).brokers).toBe("one.invalid:9092,two.invalid:9092");
});

test("with nothing installed, says what each way lacks", async () => {
  await expect(startKafka()).rejects.toMatchObject({
    code: "KAFKA_UNAVAILABLE",
    message: expect.stringMatching(/KAFKA_BROKERS[^]*No Docker engine[^]*"java" cannot be run. Install Java 17/),
  });
});

test("names a Java that is too old", async () => {
  installJava("1.8.0_402");
  await expect(startKafka()).rejects.toThrow('"java" is Java 8');
});

test("asks for Maven when the jars are not cached", async () => {
  installJava("21.0.2");
  await expect(startKafka()).rejects.toThrow("Install Maven");
});

test("quotes Maven when it fails, for the version in KAFKA_VERSION", async () => {
  installJava("17.0.1");
  install("mvn", "echo '[ERROR] Could not resolve dependencies'; exit 1");
  process.env.KAFKA_VERSION = "3.9.1";
  await expect(startKafka()).rejects.toThrow(/fetching Apache Kafka 3.9.1[^]*Could not resolve dependencies/);
});

test("refuses a version that is not a release number", async () => {
  await expect(startKafka({ version: "4</version>" })).rejects.toMatchObject({ code: "INVALID_OPTION" });
});
