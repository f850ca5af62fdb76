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
    const name = key.toString("latin1");
    this.recentBytes += sizeOf(key, value) - sizeOf(key, this.recent.get(name));
    this.recent.set(name, value);
    if (this.recentBytes <= TUNING.cacheBytes / 2) return;
    [this.older, this.olderBytes] = [this.recent, this.recentBytes];
    [this.recent, this.recentBytes] = [new Map<string, Buffer | null>(), 0];
  }
}

function sizeOf(key: Buffer, value: Buffer | null | undefined): number {
  return value === undefined ? 0 : OVERHEAD_BYTES + key.length + (value?.length ?? 0);
}
