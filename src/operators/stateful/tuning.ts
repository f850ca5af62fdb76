const MIB = 1024 * 1024;

/** What bounds the memory of each stateful operator. No value here changes a result, so tests shrink them. */
export const TUNING = {
  /** What a batch gathers in memory before it is written to the store. */
  workingBytes: 64 * MIB,
  /** Entries that were written lately. */
  cacheBytes: 32 * MIB,
  /** The most that the groups of one window take when they are stored together. */
  packedBytes: 8 * MIB,
  /** Rewriting a group among others costs about this many times less than writing it alone. */
  packingGain: 32,
  /** The keys in one request to the store. */
  pageKeys: 4096,
};
