import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";

function cacheRoot(): string {
  const { FRESHET_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  return FRESHET_CACHE || join(XDG_CACHE_HOME || LOCALAPPDATA || join(homedir(), ".cache"), "freshet");
}

/**
 * A folder in the user's cache, made by `fill` if it is not there. It is filled aside and renamed into place, so it is
 * whole or absent, and of two processes that fill it at once both get the first one's.
 */
export async function cachedFolder(name: string, fill: (folder: string) => Promise<void>): Promise<string> {
  const root = join(cacheRoot(), "v1");
  const folder = join(root, name);
  if (existsSync(folder)) return folder;
  await mkdir(root, { recursive: true });
  const draft = await mkdtemp(join(root, ".draft-"));
  try {
    await fill(draft);
    await rename(draft, folder);
  } catch (error) {
    await rm(draft, { recursive: true, force: true });
    if (!existsSync(folder)) throw error;
  }
  return folder;
}
