import { setTimeout as sleep } from "node:timers/promises";
import type { Held } from "../harness/proxy";
import { cases, isShort, rig } from "../harness/rig";

const REQUEST_TIMEOUT_MS = 3000;
const ROUNDS = isShort ? 1 : 3;
const [INVALID_PRODUCER_EPOCH, PRODUCER_FENCED] = [47, 90];

const MISHAPS: Record<string, (held: Held) => unknown> = {
  delayed: (held) => sleep(REQUEST_TIMEOUT_MS / 6).then(held.pass),
  dropped: (held) => held.drop(),
  cut: (held) => held.cut(),
};

describe("the output is exact", () => {
  test.concurrent.each([
    ...cases([
      ["Produce", "reply", "copy"],
      ["Produce", "request", "copy"],
    ]),
    ...cases([
      ["EndTxn", "request", "join"],
      ["EndTxn", "reply", "windows"],
    ]),
  ])("when a %s %s is delayed, dropped or cut", async (api, side, workload) => {
    const connection = { "kafka.request.timeout.ms": REQUEST_TIMEOUT_MS };
    const trial = await rig.trial({ workload, sink: "kafka", connection });
    const job = await trial.warmUp();
    for (let round = 0; round < ROUNDS; round++) {
      for (const befall of Object.values(MISHAPS)) {
        await befall(await rig.catchAt(trial, api, side));
        await job.reaches(trial.fed);
      }
    }
    await trial.expectExactAfter(job);
  });

  test.concurrent("when a Produce arrives after its transaction has ended", async () => {
    const trial = await rig.trial({ workload: "copy", sink: "kafka" });
    const job = await trial.warmUp();
    const late = await rig.catchAt(trial, "Produce", "request");
    late.hangUp();
    await job.reaches(trial.fed);
    const reply = late.nextReply();
    late.pass();
    await reply;
    await trial.expectExactAfter(job);
  });

  test.concurrent("when an EndTxn arrives in the middle of a later transaction (KAFKA-17754)", async () => {
    const trial = await rig.trial({ workload: "join", sink: "kafka" });
    const job = await trial.warmUp();
    const late = await rig.catchAt(trial, "EndTxn", "request");
    late.hangUp();
    await job.reaches(trial.fed);

    // Were the late commit taken, these records would be visible with no marker, and the next run would repeat them.
    await rig.catchAt(trial, "Produce", "reply");
    const reply = late.nextReply();
    late.pass();
    const errorCodeAt = 8;
    expect([INVALID_PRODUCER_EPOCH, PRODUCER_FENCED]).toContain((await reply).readInt16BE(errorCodeAt));
    expect(await trial.hasOpenTransaction()).toBe(true);
    await job.kill();
    await trial.expectExactAfter(trial.start());
  });
});
