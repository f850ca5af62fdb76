import { setTimeout as sleep } from "node:timers/promises";
import { Checkpoint } from "../../../src/checkpoint/checkpoint";
import { openStoreCopy } from "../../../src/checkpoint/open-store";
import { Trial } from "./trial";

/** Where kills found a query. In the first three it was working through a backlog. */
export type Landings = Record<"running" | "committing" | "owingDeadLetters" | "starting", number>;

const BACKLOG_BATCHES = 20;
const KILLS_PER_KILLED_START = 10;

async function stepOf(folder: string): Promise<keyof Landings> {
  const checkpoint = await Checkpoint.open(await openStoreCopy(folder));
  await checkpoint.close();
  const { prepared, owesLetters } = checkpoint.log;
  return prepared ? "committing" : owesLetters ? "owingDeadLetters" : "running";
}

const atWork = ({ running, committing, owingDeadLetters }: Landings) => running + committing + owingDeadLetters;

/**
 * Kills a job at a random moment of a batch, until so many kills have found each query working. Some starts are killed
 * too. The queries share one process, since starting it is what takes the time.
 */
export async function killRepeatedly(trials: readonly Trial[], kills: number): Promise<Landings[]> {
  const landings = trials.map(() => ({ running: 0, committing: 0, owingDeadLetters: 0, starting: 0 }));
  const indexes = [...trials.keys()];
  let read = trials.map(() => 0);
  for (let round = 1; landings.some((each) => atWork(each) < kills); round++) {
    const low = trials.filter(({ fed, batchSize }, index) => fed - read[index] < BACKLOG_BATCHES * batchSize);
    await Promise.all(low.map((trial) => trial.feed(BACKLOG_BATCHES)));
    const job = Trial.startTogether(trials);
    await job.starting();
    const startedAt = Date.now();
    await Promise.all(indexes.map((index) => job.reaches(1, index)));
    const recoveryMs = Date.now() - startedAt - job.lastBatchMs;
    await sleep(Math.random() * job.lastBatchMs);
    await job.kill();
    read = job.read;
    for (const [index, trial] of trials.entries()) {
      if (trial.isBehind(job, index)) landings[index][await stepOf(trial.checkpoint)]++;
    }
    if (round % KILLS_PER_KILLED_START !== 1) continue;

    const recovering = Trial.startTogether(trials);
    await recovering.starting();
    await sleep(Math.random() * recoveryMs);
    await recovering.kill();
    for (const index of indexes) if (recovering.read[index] === undefined) landings[index].starting++;
  }
  return landings;
}

/** Runs the queries to the end of their input, in one process. */
export async function finishTogether(trials: readonly Trial[]): Promise<void> {
  const job = Trial.startTogether(trials);
  await Promise.all(trials.map((trial, index) => trial.close(job, index)));
  await job.drain();
  expect(job.warnings).not.toContain("MaxListeners");
}
