import { inArena } from "../../data/arena";
import type { Cluster } from "../cluster";
import type { Stretch } from "../records/batches";
import { decodeRecords, type Records } from "../records/decode";
import { Fetcher, type PartitionRange, type ReadOptions } from "./fetcher";

/** The records of some ranges: in order within a partition, and by turns among them. It fetches one round ahead. */
export async function* readRanges(
  cluster: Cluster,
  ranges: readonly PartitionRange[],
  options: ReadOptions,
): AsyncGenerator<Records, void> {
  const { pool, arena } = options.reused ?? {};
  const fetcher = new Fetcher(cluster, ranges, options);
  const fetchAhead = (): Promise<Stretch[] | undefined> => {
    const round = fetcher.next();
    round.catch(() => {}); // It is awaited later, unless the consumer stops first.
    return round;
  };
  try {
    for (let ahead = fetchAhead(), stretches; (stretches = await ahead) !== undefined;) {
      ahead = fetchAhead();
      const decoding = byTurns(stretches.map(decodeRecords));
      for (let records; (records = inArena(arena, () => decoding.next().value)) !== undefined; arena?.reset()) {
        options.sizes.of(records.topic).sawRecords(records);
        yield records;
      }
      for (const { bytes } of stretches) pool?.give(bytes);
    }
  } finally {
    fetcher.stop();
  }
}

function* byTurns<T>(iterators: Iterator<T>[]): Generator<T, undefined> {
  while (iterators.length > 0) {
    const unfinished: Iterator<T>[] = [];
    for (const iterator of iterators) {
      const step = iterator.next();
      if (step.done === true) continue;
      unfinished.push(iterator);
      yield step.value;
    }
    iterators = unfinished;
  }
}
