import { finishTogether, killRepeatedly } from "../harness/kills";
import { isShort, report, rig } from "../harness/rig";

const KILLS = isShort ? 4 : 100;

const QUERIES = [
  { workload: "copy", sink: "kafka" },
  { workload: "copy", sink: "files" },
  { workload: "join", sink: "kafka" },
  { workload: "windows", sink: "files" },
] as const;

test(`${KILLS} SIGKILLs at random moments leave Kafka and file sinks exact, with and without state`, async () => {
  const trials = await Promise.all(QUERIES.map((query) => rig.trial(query)));
  const landings = await killRepeatedly(trials, KILLS);
  await finishTogether(trials);
  for (const [index, { workload, sink }] of QUERIES.entries()) {
    report(`${workload} to ${sink}, over ${trials[index].fed} records: ${JSON.stringify(landings[index])}`);
    await trials[index].expectExact();
  }
}, 1_800_000);

test("SIGKILLs make the checker report duplicates, and no loss, if delivery is at least once", async () => {
  const trial = await rig.trial({ workload: "copy", sink: "kafka", options: { delivery: "at-least-once" } });
  // One kill is aimed, since a few random ones could all miss the moment between a write and its checkpoint.
  const job = await trial.warmUp();
  await rig.catchAt(trial, "Produce", "reply");
  await job.kill();
  await killRepeatedly([trial], isShort ? 0 : 5);
  await finishTogether([trial]);

  const { live, final } = await trial.judge();
  for (const { repeated, lost, invented } of [live, final]) {
    expect(repeated).not.toEqual([]);
    expect({ lost, invented }).toEqual({ lost: [], invented: [] });
  }
  report(`At least once: ${final.repeated.length} duplicates in ${trial.fed} records`);
});
