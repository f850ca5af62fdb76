import { cpSync } from "node:fs";
import { temporaryFolder } from "../../../test/support/folders";
import type { Job } from "../harness/job";
import type { Held } from "../harness/proxy";
import { cases, rig } from "../harness/rig";
import type { Trial } from "../harness/trial";

/** Starts a second job from a copy of a paused one's checkpoint, and wakes the first while the second is at work. */
async function expectReplacement(trial: Trial, paused: Job, held?: Held): Promise<void> {
  const checkpointLocation = temporaryFolder();
  cpSync(trial.checkpoint, checkpointLocation, { recursive: true });
  await trial.feed(20);
  const successor = trial.start({ checkpointLocation });
  await successor.advances(2);
  held?.pass();
  paused.resume();
  expect(await paused.fails()).toEqual({ code: "QUERY_REPLACED", message: expect.stringContaining("was replaced") });
  await trial.expectExactAfter(successor);
  expect(successor.warnings).not.toContain("interrupted");
}

describe("a job that wakes to find itself replaced stops, and says so,", () => {
  test.concurrent.each(
    cases([
      ["just before it commits", "join", "TxnOffsetCommit", "reply"],
      ["before its records are written", "copy", "Produce", "request"],
      ["just after it has committed", "windows", "EndTxn", "reply"],
    ]),
  )("if it was paused %s", async (_, workload, api, side) => {
    const trial = await rig.trial({ workload, sink: "kafka" });
    const job = await trial.warmUp();
    const held = await rig.catchAt(trial, api, side);
    await job.pause();
    await expectReplacement(trial, job, held);
  });

  test.concurrent.each(cases(["copy", "windows"]))("if it was paused in a %s to files", async (workload) => {
    const trial = await rig.trial({ workload, sink: "files" });
    await trial.feed(100);
    const job = trial.start();
    await job.advances(10);
    await job.pause();
    expect(trial.isBehind(job)).toBe(true);
    await expectReplacement(trial, job);
  });
});
