import { setTimeout as sleep } from "node:timers/promises";
import { eventually } from "../../support/eventually";
import { isShort, rig } from "../harness/rig";
import type { Trial } from "../harness/trial";

const TIMEOUT_OPTION = "kafka.transaction.timeout.ms";
const DEFAULT_TIMEOUT_MS = 60_000;

function abortedByBroker(trial: Trial): Promise<void> {
  return eventually(async () => expect(await trial.hasOpenTransaction()).toBe(false), 2 * DEFAULT_TIMEOUT_MS);
}

describe("a batch that outlasts its transaction", () => {
  test.concurrent("fails naming the option if the user set it, and finishes once that is raised", async () => {
    const trial = await rig.trial({ workload: "join", sink: "kafka" });
    await (await trial.warmUp()).kill();
    await trial.feed(5);
    const job = trial.start({ [TIMEOUT_OPTION]: 2000 });
    const failure = job.fails();
    const hold = () => Promise.race([rig.proxy.hold(trial, "Produce", "reply"), failure.then(() => undefined)]);
    for (let next = hold(), held; (held = await next); held.pass()) {
      await abortedByBroker(trial);
      next = hold();
    }
    rig.proxy.disarm(trial);
    expect(await failure).toEqual({ code: "TRANSACTION_TIMED_OUT", message: expect.stringContaining(TIMEOUT_OPTION) });
    await trial.expectExactAfter(trial.start({ [TIMEOUT_OPTION]: DEFAULT_TIMEOUT_MS }));
  });

  // It takes the default timeout twice over.
  if (isShort) return;

  test.concurrent("is given longer otherwise, and finishes though it is as slow again", async () => {
    const connection = { "kafka.request.timeout.ms": 3 * DEFAULT_TIMEOUT_MS };
    const trial = await rig.trial({ workload: "join", sink: "kafka", connection });
    const job = await trial.warmUp();
    const first = await rig.catchAt(trial, "Produce", "reply");
    await abortedByBroker(trial);
    first.pass();
    await eventually(() => expect(job.warnings).toContain(TIMEOUT_OPTION));

    const second = await rig.catchAt(trial, "Produce", "reply");
    await sleep(DEFAULT_TIMEOUT_MS + 5000);
    expect(await trial.hasOpenTransaction()).toBe(true);
    second.pass();
    await trial.expectExactAfter(job);
    expect(job.warnings.match(/Kafka aborted the transaction/g)).toHaveLength(1);
  });
});
