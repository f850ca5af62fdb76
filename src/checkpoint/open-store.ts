/* eslint-disable @typescript-eslint/no-require-imports -- LevelDB is loaded on first use, since batch jobs need none */

import type { KeyValueStore } from "./key-value-store";
import type * as Durable from "./level/level-store";
import type * as Temporary from "./level/temporary-store";

/** The store in a checkpoint folder, or a temporary one if there is none. */
export function openStore(folder: string | undefined): Promise<KeyValueStore> {
  if (folder === undefined) return (require("./level/temporary-store") as typeof Temporary).openTemporaryStore();
  return (require("./level/level-store") as typeof Durable).LevelStore.open(folder);
}

/** A private copy of the store in a checkpoint folder, which may be in use. */
export function openStoreCopy(folder: string): Promise<KeyValueStore> {
  return (require("./level/level-store") as typeof Durable).LevelStore.openCopy(folder);
}
