// Freshet against other engines, on one broker and the same events. docs/performance.md has the method.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Command } from "commander";
import { startLocalCluster } from "../../src/testing/local/local-cluster";
import { ENGINES } from "./engines";
import { meanBytes } from "./events";
import { measureLatency } from "./latency";
import { modelOf } from "./model";
import { latencyTable, type Rounds, svgChart, textChart, throughputTable } from "./report";
import { SCENARIOS } from "./scenarios";
import { measureThroughput, type Throughput } from "./throughput";
import { Topics } from "./topics";

const RESULTS = join(__dirname, "..", "results");

const program = new Command("npm run bench --")
  .argument("[scenarios...]", `any of ${[...Object.keys(SCENARIOS), "latency"].join(", ")}`, ["etl", "window"])
  .option("--events <count>", "the events in a topic", Number, 12_000_000)
  .option("--rounds <count>", "how often each engine runs", Number, 3)
  .option("--engines <names>", `only these of ${Object.keys(ENGINES).join(", ")}`, (names) => names.split(","))
  .option("--no-check", "leave the output unchecked")
  .parse();
const options = program.opts<{ events: number; rounds: number; engines?: string[]; check: boolean }>();

/** Runs the engines in turn, round after round, so that a noisy spell hits them alike. */
async function alternate<Figures>(
  names: readonly string[],
  measure: (name: string, round: number) => Promise<Figures>,
): Promise<Rounds<Figures>> {
  const rounds: Rounds<Figures> = {};
  for (const name of names.filter((each) => options.engines?.includes(each) ?? true)) {
    await ENGINES[name].command().then(
      () => (rounds[name] = []),
      (error: Error) =>
        console.log(`${ENGINES[name].title} is left out, since it cannot be installed: ${error.message}`),
    );
  }
  for (let round = 0; round < options.rounds; round++) {
    for (const [name, runs] of Object.entries(rounds)) {
      runs.push(await measure(name, round));
      console.error(
        `  round ${round + 1}, ${name}: ${JSON.stringify(runs.at(-1), (_, value) => (typeof value === "number" ? Number(value.toPrecision(4)) : value))}`,
      );
    }
  }
  return rounds;
}

async function runScenario(topics: Topics, name: string): Promise<Rounds<Throughput>> {
  const scenario = SCENARIOS[name] ?? program.error(`There is no scenario "${name}". See --help.`);
  const events = Math.round(options.events * scenario.scale);
  const trial = {
    scenario,
    events,
    input: await topics.input(scenario, events),
    model: modelOf(scenario.query, events),
  };
  const rounds = await alternate(scenario.engines, (engine, round) =>
    measureThroughput(ENGINES[engine], topics, { ...trial, checksOutput: options.check && round === 0 }),
  );
  console.log(
    `\n${name}, ${events.toLocaleString("en")} events\n\n${throughputTable(rounds, meanBytes(scenario.format, events))}\n\n${textChart(rounds)}\n`,
  );
  return rounds;
}

async function main(): Promise<void> {
  process.on("SIGINT", () => process.exit(130));
  const own = process.env.KAFKA_BROKERS ? undefined : await startLocalCluster({ jvmOptions: ["-Xmx1g"] });
  const topics = new Topics(own?.brokers ?? process.env.KAFKA_BROKERS!);
  const results: Record<string, Rounds<Throughput>> = {};
  try {
    for (const name of program.processedArgs[0] as string[]) {
      if (name !== "latency") results[name] = await runScenario(topics, name);
      else
        console.log(
          `\nlatency\n\n${latencyTable(await alternate(["freshet", "streams"], (engine) => measureLatency(ENGINES[engine], topics)))}\n`,
        );
      mkdirSync(RESULTS, { recursive: true });
      writeFileSync(join(RESULTS, "chart.svg"), svgChart(results));
    }
    console.log(`The chart is in ${join(RESULTS, "chart.svg")}.`);
  } finally {
    topics.close();
    await own?.stop();
  }
}

void main();
