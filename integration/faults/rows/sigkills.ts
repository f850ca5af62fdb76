import { killRepeatedly } from "../harness/kills";
import { isShort, report, rig } from "../harness/rig";

const KILLS = isShort ? 5 : 100;

describe(`${KILLS} SIGKILLs at random moments`, () => {
  test.concurrent.each([
    ["copy", "kafka"],
    ["copy", "files"],
    ["join", "kafka"],
    ["windows", "files"],
  ] as const)(
    "leave a %s to %s exact",
    async (workload, sink) => {
      const trial = await rig.trial({ workload, sink });
      const landings = await killRepeatedly(trial, KILLS);
      await trial.expectExactAfter(trial.start());
      report(`SIGKILLs of a ${workload} to ${sink}, over ${trial.fed} records: ${JSON.stringify(landings)}`);
    },
    1_800_000,
  );

  test.concurrent("make the checker report duplicates, and no loss, if delivery is at least once", async () => {
    const trial = await rig.trial({ workload: "copy", sink: "kafka", options: { delivery: "at-least-once" } });
    // One kill is aimed, since a few random ones could all miss the moment between a write and its checkpoint.
    const job = await trial.warmUp();
    await rig.catchAt(trial, "Produce", "reply");
    await job.kill();
    await killRepeatedly(trial, isShort ? 2 : 20);

    const last = trial.start();
    await trial.close(last);
    await last.drain();
    const { live, final } = await trial.judge();
    for (const { repeated, lost, invented } of [live, final]) {
      expect(repeated).not.toEqual([]);
      expect({ lost, invented }).toEqual({ lost: [], invented: [] });
    }
    report(`At least once: ${final.repeated.length} duplicates in ${trial.fed} records`);
  });
});
