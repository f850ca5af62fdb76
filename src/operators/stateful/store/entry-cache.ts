import { TUNING } from "../tuning";

/** What a map entry, a string and a buffer take besides their bytes. */
const OVERHEAD_BYTES = 200;

/** The entries written lately, with `null` for one known to be absent. When it fills, the older half is forgotten. */
export class EntryCache {
  private recent = new Map<string, Buffer | null>();
  private older = new Map<string, Buffer | null>();
  private recentBytes = 0;
  private olderBytes = 0;

  get bytes(): number {
    return this.recentBytes + this.olderBytes;
  }

  get(key: Buffer): Buffer | null | undefined {
    const name = key.toString("latin1");
    const value = this.recent.get(name);
    return value === undefined ? this.older.get(name) : value;
  }

  set(key: Buffer, value: Buffer | null): void {
    this.recent.set(key.toString("latin1"), value);
    this.recentBytes += OVERHEAD_BYTES + key.length + (value?.length ?? 0);
    if (this.recentBytes <= TUNING.cacheBytes / 2) return;
    [this.older, this.olderBytes] = [this.recent, this.recentBytes];
    [this.recent, this.recentBytes] = [new Map<string, Buffer | null>(), 0];
  }
}
