import { after, PAGE_ENTRIES } from "./key-value-store";
import { OrderedMap } from "./ordered-map";
import type { Entry, KeyRange, StateStore } from "./state-store";

/** State that is thrown away afterwards, as a batch frame's is. */
export class MemoryStateStore implements StateStore {
  // Latin-1 has one character for each byte, so that strings sort as their bytes do.
  private readonly entries = new OrderedMap<Buffer>();

  async getMany(keys: readonly Buffer[]): Promise<(Buffer | undefined)[]> {
    return keys.map((key) => this.entries.get(key.toString("latin1")));
  }

  async write(changes: readonly (readonly [key: Buffer, value: Buffer | null])[]): Promise<void> {
    for (const [key, value] of changes) {
      if (value === null) this.entries.delete(key.toString("latin1"));
      else this.entries.set(key.toString("latin1"), value);
    }
  }

  async *scan({ from, to }: KeyRange): AsyncIterable<readonly Entry[]> {
    for (let next = from?.toString("latin1") ?? ""; ;) {
      const page = this.entries.range(next, to?.toString("latin1"), PAGE_ENTRIES);
      if (page.length === 0) return;
      next = after(page);
      yield page.map(([key, value]) => [Buffer.from(key, "latin1"), value]);
    }
  }
}

/** Gives each id a store of its own, empty at first. */
export function memoryStateStores(): (id: string) => StateStore {
  const stores = new Map<string, StateStore>();
  return (id) => {
    const store = stores.get(id) ?? new MemoryStateStore();
    stores.set(id, store);
    return store;
  };
}
