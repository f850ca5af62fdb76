import { setTimeout as sleep } from "node:timers/promises";
import { Checkpoint } from "../../../src/checkpoint/checkpoint";
import { openStoreCopy } from "../../../src/checkpoint/open-store";
import type { Trial } from "./trial";

/** Where the kills landed. The first three are those of a job that was working through a backlog. */
export type Landings = Record<"running" | "committing" | "owingDeadLetters" | "starting", number>;

const BACKLOG_BATCHES = 20;
const KILLS_PER_KILLED_START = 5;

async function stepOf(folder: string): Promise<keyof Landings> {
  const checkpoint = await Checkpoint.open(await openStoreCopy(folder));
  await checkpoint.close();
  const { prepared, owesLetters } = checkpoint.log;
  return prepared ? "committing" : owesLetters ? "owingDeadLetters" : "running";
}

/** Kills a job at a random moment of a batch, until so many kills have found it working. Some starts are killed too. */
export async function killRepeatedly(trial: Trial, kills: number): Promise<Landings> {
  const landings: Landings = { running: 0, committing: 0, owingDeadLetters: 0, starting: 0 };
  for (let landed = 0, read = 0; landed < kills;) {
    if (trial.fed - read < BACKLOG_BATCHES * trial.batchSize) await trial.feed(BACKLOG_BATCHES);
    const job = trial.start();
    await job.starting();
    const startedAt = Date.now();
    await job.advances();
    const recoveryMs = Date.now() - startedAt - job.lastBatchMs;
    await sleep(Math.random() * job.lastBatchMs);
    await job.kill();
    [read] = job.read;
    if (!trial.isBehind(job)) continue;
    landings[await stepOf(trial.checkpoint)]++;
    if (++landed % KILLS_PER_KILLED_START !== 0) continue;

    const recovering = trial.start();
    await recovering.starting();
    await sleep(Math.random() * recoveryMs);
    await recovering.kill();
    if (recovering.batches === 0) landings.starting++;
  }
  return landings;
}
