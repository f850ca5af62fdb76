import { rmSync } from "node:fs";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { storageError } from "../errors";
import type { KeyValueStore } from "../key-value-store";
import { Database } from "./database";

const folders = new Set<string>();

function removeAll(): void {
  for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 2 });
}

/** The store of a query with no `checkpointLocation`. It is on disk so that state can outgrow memory, but never synced. */
export async function openTemporaryStore(): Promise<KeyValueStore> {
  let location = tmpdir();
  const explain = (error: unknown): never => {
    throw storageError(location, error);
  };
  location = await mkdtemp(join(location, "freshet-checkpoint-")).catch(explain);
  const database = await Database.open(location, { create: true }).catch(explain);
  if (folders.size === 0) process.on("exit", removeAll);
  folders.add(location);
  return {
    location,
    getMany: (keys) => database.getMany(keys).catch(explain),
    range: (from, to, limit) => database.range(from, to, limit).catch(explain),
    write: (changes) => database.write(changes, false).catch(explain),
    close: async () => {
      await database.close();
      await rm(location, { recursive: true, force: true });
      folders.delete(location);
      if (folders.size === 0) process.off("exit", removeAll);
    },
  };
}
