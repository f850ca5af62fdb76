import type { Stretch } from "../records/batches";
import type { Records } from "../records/decode";

/** A sum in which each new term outweighs the old ones a little. */
class Ratio {
  private bytes = 0;
  private count = 0;

  add(bytes: number, count: number): void {
    this.bytes = 0.9 * this.bytes + bytes;
    this.count = 0.9 * this.count + count;
  }

  get value(): number | undefined {
    return this.count === 0 ? undefined : this.bytes / this.count;
  }
}

const FIRST_GUESS = 1024 * 1024;
const MARGIN = 1.1;

/** Learns how large a topic's records are. Kafka counts a fetch in bytes, and a range is counted in offsets. */
export class RecordSizes {
  private readonly onWire = new Ratio();
  private readonly decoded = new Ratio();
  private batchBytes = 0;

  /** The usual size of a record once it is decompressed, if any has been seen. */
  get recordBytes(): number | undefined {
    return this.decoded.value;
  }

  /** How much to fetch to get so many offsets, and the rest of the batches at either end. */
  bytesFor(offsets: number): number {
    const perOffset = this.onWire.value;
    return perOffset === undefined ? FIRST_GUESS : Math.ceil(offsets * perOffset * MARGIN + 2 * this.batchBytes);
  }

  sawStretch({ batches, largest }: Stretch): void {
    this.batchBytes = Math.max(0.9 * this.batchBytes, largest);
    if (batches.length === 0) return;
    const [first, last] = [batches[0], batches[batches.length - 1]];
    this.onWire.add(last.end - first.start, Math.max(last.lastOffset - first.baseOffset + 1, 1));
  }

  sawRecords({ keys, values, length }: Records): void {
    this.decoded.add(values.ends[length - 1] - keys.starts[0], length);
  }
}

export class SizesByTopic {
  private readonly topics = new Map<string, RecordSizes>();

  of(topic: string): RecordSizes {
    let sizes = this.topics.get(topic);
    if (sizes === undefined) this.topics.set(topic, (sizes = new RecordSizes()));
    return sizes;
  }

  forget(topic: string): void {
    this.topics.delete(topic);
  }
}
