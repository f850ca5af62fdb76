import { Job } from "../harness/job";
import { killRepeatedly } from "../harness/kills";
import { isShort, rig } from "../harness/rig";
import type { Trial } from "../harness/trial";

const [PARTITIONS, QUERIES] = isShort ? [50, 6] : [1000, 50];

test(`${QUERIES} queries in one process are exact, across a SIGKILL`, async () => {
  const trials: Trial[] = [];
  for (let index = 0; index < QUERIES; index++) {
    const [workload, sink] = [
      (["copy", "windows", "join"] as const)[index % 3],
      (["kafka", "files"] as const)[index % 2],
    ];
    trials.push(await rig.trial({ workload, sink, partitions: 1 }));
    await trials[index].feed(10);
  }
  const specs = trials.map((trial) => trial.spec());
  const first = new Job(specs, rig);
  await first.advances(3 * QUERIES);
  await first.kill();
  expect(first.batches).toBeLessThan(9 * QUERIES);

  const second = new Job(specs, rig);
  await Promise.all(trials.map((trial, index) => trial.close(second, index)));
  await second.drain();
  for (const trial of trials) await trial.expectExact();
  expect(second.warnings).not.toContain("MaxListeners");
});

test(`a copy between topics of ${PARTITIONS} partitions is exact, across SIGKILLs`, async () => {
  const trial = await rig.trial({ workload: "copy", sink: "kafka", partitions: PARTITIONS, batchSize: 2 * PARTITIONS });
  await killRepeatedly(trial, 2);
  await trial.expectExactAfter(trial.start());
});
