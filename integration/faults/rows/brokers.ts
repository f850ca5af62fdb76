import { setTimeout as sleep } from "node:timers/promises";
import type { Job } from "../harness/job";
import type { Api, Held, Side } from "../harness/proxy";
import { cases, isShort, rig } from "../harness/rig";
import type { Trial } from "../harness/trial";

const OUTAGE_SECONDS = 60;

describe("a query goes on by itself", () => {
  let trials: Trial[];
  let jobs: Job[];

  beforeEach(async () => {
    trials = await Promise.all(
      (["copy", "join"] as const).map((workload) => rig.trial({ workload, sink: "kafka", triggerMs: 50 })),
    );
    jobs = await Promise.all(trials.map((trial) => trial.warmUp()));
  });

  /** Stops both jobs in the middle of a transaction. */
  const catchAt = (api: Api, side: Side, batches?: number): Promise<Held[]> =>
    Promise.all(trials.map((trial) => rig.catchAt(trial, api, side, batches)));
  const catchUp = () => Promise.all(jobs.map((job, index) => job.reaches(trials[index].fed)));
  const expectExact = () => Promise.all(trials.map((trial, index) => trial.expectExactAfter(jobs[index])));

  // Whichever broker has answered such a request has that role. Its answer dies with it.
  test.each(
    cases([
      ["the transaction coordinator", "EndTxn"],
      ["a leader", "Produce"],
      ["the group coordinator", "TxnOffsetCommit"],
    ]),
  )("when %s is killed", async (_, api) => {
    const [first, second] = await catchAt(api, "reply");
    const node = rig.cluster.nodes[first.nodeId - 1];
    await node.kill();
    first.cut();
    if (second.nodeId === node.id) second.cut();
    else second.pass();
    await catchUp().finally(() => node.start());
    await rig.whole();
    await expectExact();
  });

  // Each start of a broker takes many seconds.
  if (isShort) return;

  test("through a rolling restart", async () => {
    for (const node of rig.cluster.nodes) {
      const held = await catchAt("Produce", "reply", 60);
      const shutDown = node.shutDown();
      for (const each of held) each.pass();
      await shutDown;
      await node.start();
      await rig.whole();
      await catchUp();
    }
    await expectExact();
  });

  test(`after all brokers were down for ${OUTAGE_SECONDS} s`, async () => {
    const { nodes } = rig.cluster;
    const held = await catchAt("EndTxn", "request");
    for (const trial of trials) expect(await trial.hasOpenTransaction()).toBe(true);
    await Promise.all(nodes.map((node) => node.kill()));
    for (const each of held) each.cut();
    await sleep(OUTAGE_SECONDS * 1000);
    await Promise.all(nodes.map((node) => node.start()));
    await catchUp();
    await rig.whole();
    await expectExact();
  });
});
