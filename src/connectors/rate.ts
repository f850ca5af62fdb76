import { type Chunk, CHUNK_ROWS } from "../data/chunk";
import { setLong } from "../data/long";
import { BIGINT, field, structType, TIMESTAMP } from "../data/types";
import { longVector } from "../data/vector";
import type { Range, Source, SourceProvider } from "../engine/source";
import type { Clock } from "../support/clock";
import { AnalysisError } from "../support/errors";
import { OptionReader, type Options } from "../support/options";

const SCHEMA = structType([field("timestamp", TIMESTAMP), field("value", BIGINT)]);
/** A backlog is cut into batches of about this many rows, or of one second if that has more. */
const BATCH_ROWS = 1_000_000;

interface Rate {
  readonly rowsPerSecond: number;
  readonly rampUpSeconds: number;
}

/** Counts up from 0 at a steady rate, for trying things out. */
export const rateSource: SourceProvider = {
  schema({ options, schema }, { warn }) {
    if (schema !== undefined) {
      throw new AnalysisError(
        "SCHEMA_NOT_ALLOWED",
        "The rate source has its own columns, timestamp and value. Leave schema() out.",
      );
    }
    readRate(options, warn);
    return SCHEMA;
  },

  async open({ options }, { clock, warn }, notebook) {
    const [stored] = await notebook.getMany(["startedAt"]);
    const startedAt = Number(stored ?? clock.now());
    if (stored === undefined) await notebook.write([["startedAt", startedAt]]);
    return new RateSource(readRate(options, warn), startedAt, clock);
  },
};

function readRate(given: Options, warn: (message: string) => void): Rate {
  const options = new OptionReader("the rate source", given);
  const rowsPerSecond = options.integer("rowsPerSecond", 1, 1_000_000_000) ?? 1;
  const isSeconds = /^\s*\d+\s*$/.test(options.string("rampUpTime") ?? "0");
  const rampUpSeconds = Math.floor((options.duration("rampUpTime") ?? 0) / (isSeconds ? 1 : 1000));
  options.accept("numPartitions");
  options.warnOfUnknown(warn);
  return { rowsPerSecond, rampUpSeconds };
}

/** Its offset is the number of whole seconds since the query first started, as in Spark. */
class RateSource implements Source<number> {
  readonly identity: string;
  readonly description: string;

  constructor(
    private readonly rate: Rate,
    private readonly startedAt: number,
    private readonly clock: Clock,
  ) {
    this.identity = `rowsPerSecond=${rate.rowsPerSecond}, rampUpTimeSeconds=${rate.rampUpSeconds}`;
    this.description = `RateStreamV2[${this.identity}]`;
  }

  async initialOffset(): Promise<number> {
    return 0;
  }

  async latestOffset(start: number): Promise<number> {
    return Math.max(start, Math.floor((this.clock.now() - this.startedAt) / 1000));
  }

  async nextRange(start: number, until?: number): Promise<Range<number>> {
    const latest = until ?? (await this.latestOffset(start));
    const end = Math.min(latest, start + Math.ceil(BATCH_ROWS / this.rate.rowsPerSecond));
    return { end, latest, backlog: [], hurry: end < latest };
  }

  async *read(start: number, end: number): AsyncIterable<Chunk> {
    const last = this.valueAt(end);
    let second = start;
    for (let first = this.valueAt(start); first < last; first += CHUNK_ROWS) {
      const length = Math.min(CHUNK_ROWS, last - first);
      const [timestamps, values] = [longVector(length, null), longVector(length, null)];
      for (let row = 0; row < length; row++) {
        while (this.valueAt(second + 1) <= first + row) second++;
        const from = this.valueAt(second);
        const millis = Math.round((1000 * (first + row - from)) / (this.valueAt(second + 1) - from));
        setLong(timestamps.words, row, (this.startedAt + second * 1000 + millis) * 1000);
        setLong(values.words, row, first + row);
      }
      yield { length, columns: [timestamps, values] };
    }
  }

  waitForData(offset: number, signal: AbortSignal): Promise<void> {
    return this.clock.sleep(Math.max(0, this.startedAt + (offset + 1) * 1000 - this.clock.now()), signal);
  }

  async close(): Promise<void> {}

  /** How many rows come before a second. While it ramps up, each second has one even step more than the last. */
  private valueAt(second: number): number {
    const { rowsPerSecond, rampUpSeconds } = this.rate;
    const ramp = Math.min(second, rampUpSeconds);
    const step = Math.floor(rowsPerSecond / (rampUpSeconds + 1));
    return (step * ramp * (ramp + 1)) / 2 + (second - ramp) * rowsPerSecond;
  }
}
