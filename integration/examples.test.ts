import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { Child, run, stock, temporaryFolder } from "./support";

const MARIA = '{"id":1,"nome":"Maria","salario":3000}';
const JOSE = '{"id":2,"nome":"Jose","salario":4000}';
const JOAO = '{"id":3,"nome":"Joao","salario":3500}';

let source: string;
let env: { CHECKPOINTS: string };

beforeEach(async () => {
  env = { CHECKPOINTS: temporaryFolder() };
  source = await stock.createTopic("staff");
  await stock.produce(source, [MARIA, JOSE]);
});

test("well-paid copies each match once across a restart, and exits with 0 on Ctrl-C", async () => {
  const target = await stock.createTopic("well-paid");
  const runUntil = async (expected: string[]) => {
    const job = new Child("examples/well-paid.mts", { args: [source, target], env });
    await job.until(async () => expect(await stock.values(target)).toEqual(expected));
    expect(await job.kill("SIGINT")).toMatchObject({ code: 0, stderr: "" });
  };
  await runUntil([JOSE]);
  await stock.produce(source, [JOAO]);
  await runUntil([JOSE, JOAO]);
});

test("console prints records as they arrive", async () => {
  const job = new Child("examples/console.mts", { args: [source] });
  await job.printed("|1  |Maria|3000   |\n|2  |Jose |4000   |");
  await stock.produce(source, [JOAO]);
  await job.printed(/Batch: 1[^]*Joao/);
  expect(await job.kill("SIGTERM")).toMatchObject({ code: 0, stderr: "" });
});

test("to-files adds only what is new on each run", async () => {
  const folder = temporaryFolder();
  const archive = () => run("examples/to-files.mts", { args: [source, folder], env });
  const linesIn = (band: string) =>
    readdirSync(join(folder, band))
      .filter((name) => /^[^_.]/.test(name))
      .flatMap((name) =>
        readFileSync(join(folder, band, name), "utf8")
          .trim()
          .split("\n"),
      )
      .sort();
  expect(await archive()).toMatchObject({ code: 0, stderr: "" });
  await stock.produce(source, [JOAO]);
  expect(await archive()).toMatchObject({ code: 0, stderr: "" });
  expect([linesIn("band=low"), linesIn("band=high")]).toEqual([[MARIA], [JOSE, JOAO]]);
});

describe("the demo", () => {
  const TOUR = /\| +1\|Maria\| +3000\|[^]*copied 4 records[^]*Resuming.*\n.*copied 2 records[^]*All 6 records arrived/;

  test("runs on the broker that it is given, and leaves no checkpoint behind", async () => {
    const outcome = await run("examples/demo.mts", { env });
    expect(outcome).toMatchObject({ code: 0, stderr: "", stdout: expect.stringMatching(TOUR) });
    expect(outcome.stdout).toContain("Apache Kafka is at");
    expect(readdirSync(env.CHECKPOINTS)).toEqual([]);
  });

  test("falls back to the stand-in with neither Docker nor Java, and says so", async () => {
    const nothing = temporaryFolder();
    const bare = { KAFKA_BROKERS: undefined, JAVA_HOME: nothing, DOCKER_HOST: `unix://${nothing}/absent.sock` };
    const outcome = await run("examples/demo.mts", { env: { ...env, ...bare } });
    expect(outcome).toMatchObject({ code: 0, stderr: "", stdout: expect.stringMatching(TOUR) });
    expect(outcome.stdout).toContain("Using the in-process stand-in");
  });
});
