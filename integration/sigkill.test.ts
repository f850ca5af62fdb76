import { discrepancies } from "./faults/harness/discrepancies";
import { killRepeatedly } from "./faults/harness/kills";
import { Trial } from "./faults/harness/trial";
import { brokers, stock } from "./support";

test.concurrent.each([
  ["a copy to Kafka, in order and with its dead letters,", "copy", "kafka"],
  ["a copy to files, in order and with its dead letters,", "copy", "files"],
  ["a windowed count", "windows", "kafka"],
  ["a stream-to-stream join", "join", "kafka"],
] as const)(
  "%s is exact after 20 SIGKILLs",
  async (_, workload, sink) => {
    const trial = await Trial.create({ stock, jobBrokers: brokers }, { workload, sink });
    await killRepeatedly(trial, 20);
    await trial.expectExactAfter(trial.start());
  },
  600_000,
);

test("the checker tells each kind of discrepancy", () => {
  const laneOf = (line: string) => line.charCodeAt(0);
  expect(discrepancies(["a1", "b1", "a2", "b2", "b3"], ["b1", "a2", "a1", "b3", "b1", "c1"], laneOf)).toEqual({
    lost: ["b2"],
    repeated: ["b1"],
    invented: ["c1"],
    reordered: ["a1"],
  });
});
