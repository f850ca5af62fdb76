import { skipName, skipSpace } from "./skip";
import { replaceLoneSurrogates } from "./strings";

const COMMA = 0x2c;
const OPEN_OBJECT = 0x7b;

/** Keys that the schema lacks may never repeat, so only so many are kept, and none that is long. */
const SPARE_KEYS = 1024;
const LONGEST_KEY = 4096;

/** The bytes from the end of one value to the colon before the next, as a producer spells them: `, "id":`. */
export class Key<T> {
  /** The key that followed this one last time. */
  next: Key<T> | null = null;
  /** The next in the same bucket. */
  sibling: Key<T> | null = null;
  /** Where the last large value that was skipped after this key lies, and in which chunk. */
  skippedStart = 0;
  skippedLength = 0;
  skippedChunk = 0;
  /** The first and last four bytes, which may overlap. */
  private readonly head: number;
  private readonly tail: number;
  /** A longer key, eight bytes at a time. As doubles they compare exactly, since text makes no NaN and no zero. */
  private readonly words: number[] = [];

  /**
   * @param target `null` if the schema has no such field.
   * @param length At least 4, as `{"":` is.
   */
  constructor(
    readonly target: T | null,
    view: DataView,
    start: number,
    readonly length: number,
  ) {
    this.head = view.getInt32(start, true);
    this.tail = view.getInt32(start + length - 4, true);
    for (let at = 4; at < length - 4; at += 8) this.words.push(view.getFloat64(start + Math.min(at, length - 8), true));
  }

  isAt(view: DataView, start: number, end: number): boolean {
    const { length } = this;
    if (start + length > end) return false;
    if (view.getInt32(start, true) !== this.head || view.getInt32(start + length - 4, true) !== this.tail) return false;
    for (let at = 4; at < length - 4; at += 8) {
      if (view.getFloat64(start + Math.min(at, length - 8), true) !== this.words[at >> 3]) return false;
    }
    return true;
  }
}

/**
 * The keys of one struct, learnt from the records. Each remembers which came after it, so a producer that keeps to
 * any one order, spacing and set of fields costs a comparison a key, and any other a hash lookup.
 */
export class KeyTable<T> {
  /** Stands before an object's first key. */
  readonly start = new Key<T>(null, new DataView(new ArrayBuffer(4)), 0, 4);
  private readonly buckets: (Key<T> | null)[];
  private count = 0;

  constructor(private readonly targets: ReadonlyMap<string, T>) {
    const size = 2 ** Math.ceil(Math.log2(SPARE_KEYS + 4 * targets.size));
    this.buckets = Array.from({ length: size }, () => null);
  }

  /** The key at `start`, or `null` if the object ends there, or is not standard JSON. */
  find(previous: Key<T>, bytes: Buffer, view: DataView, start: number, end: number): Key<T> | null {
    const mark = skipSpace(bytes, start, end);
    if (mark === end || bytes[mark] !== (previous === this.start ? OPEN_OBJECT : COMMA)) return null;
    const name = skipSpace(bytes, mark + 1, end);
    const after = skipName(bytes, view, name, end);
    if (after < 0 || after - start > LONGEST_KEY) return null;

    const bucket = hash(view, start, after) & (this.buckets.length - 1);
    let key = this.buckets[bucket];
    while (key !== null && !key.isAt(view, start, end)) key = key.sibling;
    key ??= this.add(bucket, new Key(this.targetOf(bytes.toString("utf8", name, after)), view, start, after - start));
    return (previous.next = key);
  }

  private targetOf(spelling: string): T | null {
    const quoted = spelling.slice(0, spelling.lastIndexOf('"') + 1);
    const name = quoted.includes("\\") ? replaceLoneSurrogates(JSON.parse(quoted) as string) : quoted.slice(1, -1);
    return this.targets.get(name) ?? null;
  }

  private add(bucket: number, key: Key<T>): Key<T> {
    if (++this.count > this.buckets.length) {
      this.buckets.fill(null);
      this.start.next = null;
      this.count = 1;
    }
    key.sibling = this.buckets[bucket];
    return (this.buckets[bucket] = key);
  }
}

function hash(view: DataView, start: number, end: number): number {
  let mixed = Math.imul(view.getInt32(end - 4, true), 0x2c1b3c6d);
  for (let at = start; at + 4 < end; at += 4) {
    mixed = Math.imul(mixed ^ (mixed >>> 15) ^ view.getInt32(at, true), 0x2c1b3c6d);
  }
  return mixed >>> 16;
}
