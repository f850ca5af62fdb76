// How a keyed count fares as its state grows. After `npm run build`:
//   TSX_TSCONFIG_PATH=tsconfig.build.json node --import tsx bench/state.mts [keys …]
// The sizes are 1 and 10 million keys if none are given.
// Each size fills a checkpoint in one process. Another then restarts on it, and updates keys from all over the state.

import { execFileSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { count, expr, Freshet, type StreamingQuery, sum } from "freshet";
import { ManualClock } from "freshet/testing";

const BATCH_ROWS = 100_000;
const TIMED_BATCHES = 15;
/** A prime, so that stepping by it visits every key once, in no order that the store would find convenient. */
const STRIDE = 15_485_863;

interface Outcome {
  readonly stateRows: number;
  readonly startSeconds: number;
  readonly batchSeconds: readonly number[];
  readonly peakBytes: number;
}

/** Runs the batches from `first` up to `end`. The rate source gives one for each second of the clock. */
async function runBatches(folder: string, keys: number, first: number, end: number): Promise<Outcome> {
  const clock = new ManualClock(first * 1000);
  const quiet = { debug() {}, info() {}, warn() {}, error: console.error };
  const query: StreamingQuery = await new Freshet({ clock, logger: quiet, threads: 1 }).readStream
    .format("rate")
    .option("rowsPerSecond", BATCH_ROWS)
    .load()
    .groupBy(expr(`concat('user-', value * ${STRIDE} % ${keys}) AS user`))
    .agg(count("*").alias("n"), sum("value").alias("total"))
    .writeStream.outputMode("update")
    .option("checkpointLocation", folder)
    .foreachBatch(() => {})
    .start();
  await query.processAllAvailable();
  const startSeconds = process.uptime();

  const batchSeconds: number[] = [];
  for (let batch = first; batch < end; batch++) {
    const start = performance.now();
    clock.advance("1 second");
    await query.processAllAvailable();
    batchSeconds.push((performance.now() - start) / 1000);
  }
  const stateRows = query.lastProgress!.stateOperators[0].numRowsTotal;
  await query.stop();
  return { stateRows, startSeconds, batchSeconds, peakBytes: process.resourceUsage().maxRSS * 1024 };
}

function inOwnProcess(...args: Parameters<typeof runBatches>): Outcome {
  const command = [...process.execArgv, process.argv[1], "--child", JSON.stringify(args)];
  return JSON.parse(execFileSync(process.execPath, command, { encoding: "utf8" }));
}

function measure(keys: number): Record<string, number> {
  const folder = mkdtempSync(join(tmpdir(), "freshet-bench-"));
  try {
    const batches = Math.ceil(keys / BATCH_ROWS);
    const fill = inOwnProcess(folder, keys, 0, batches);
    const { stateRows, startSeconds, batchSeconds, peakBytes } = inOwnProcess(
      folder,
      keys,
      batches,
      batches + TIMED_BATCHES,
    );
    if (stateRows !== keys) throw new Error(`The state has ${stateRows} rows, not ${keys}.`);
    const round = (value: number) => Number(value.toPrecision(3));
    return {
      keys,
      "fill, s": round(fill.batchSeconds.reduce((total, seconds) => total + seconds)),
      "peak memory, MB": Math.round(Math.max(fill.peakBytes, peakBytes) / 1e6),
      "restart, s": round(startSeconds),
      "first batch, s": round(batchSeconds[0]),
      "median batch, s": round(batchSeconds.toSorted((a, b) => a - b)[TIMED_BATCHES >> 1]),
    };
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

const args = process.argv.slice(2);
if (args[0] === "--child") {
  console.log(JSON.stringify(await runBatches(...(JSON.parse(args[1]) as Parameters<typeof runBatches>))));
} else {
  console.log(`Batches of ${BATCH_ROWS} rows, each with as many keys. A restart is timed from the process's start.`);
  console.table((args.length > 0 ? args.map(Number) : [1e6, 1e7]).map(measure));
}
