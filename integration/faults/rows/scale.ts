import { setTimeout as sleep } from "node:timers/promises";
import { finishTogether } from "../harness/kills";
import { isShort, rig } from "../harness/rig";
import { Trial } from "../harness/trial";

const [PARTITIONS, QUERIES] = [1000, 50];
const BATCHES = 6;

// The short form has a few of each in its SIGKILLs.
if (!isShort) {
  test(`${QUERIES} queries in one process are exact, across a SIGKILL`, async () => {
    const trials: Trial[] = [];
    for (let index = 0; index < QUERIES; index++) {
      const workload = (["copy", "windows", "join"] as const)[index % 3];
      trials.push(await rig.trial({ workload, sink: index % 2 === 0 ? "kafka" : "files", partitions: 1 }));
      await trials[index].feed(BATCHES);
    }
    const job = Trial.startTogether(trials);
    await job.advances(QUERIES);
    await job.kill();
    expect(trials.some((trial, index) => trial.isBehind(job, index))).toBe(true);
    await finishTogether(trials);
    for (const trial of trials) await trial.expectExact();
  });

  test(`a copy between topics of ${PARTITIONS} partitions is exact, across a SIGKILL`, async () => {
    const trial = await rig.trial({
      workload: "copy",
      sink: "kafka",
      partitions: PARTITIONS,
      batchSize: 2 * PARTITIONS,
      topicReplicas: 1,
    });
    await trial.feed(BATCHES);
    const job = trial.start();
    await job.advances();
    await sleep(job.lastBatchMs / 4);
    await job.kill();
    expect(trial.isBehind(job)).toBe(true);
    await trial.expectExactAfter(trial.start());
  });
}
