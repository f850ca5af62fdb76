import { createHash, randomBytes } from "node:crypto";
import { hostname } from "node:os";
import { basename, dirname, join } from "node:path";
import type { Chunk } from "../../../data/chunk";
import type { SaveRequest } from "../../../engine/sink";
import { AnalysisError, codeOf } from "../../../support/errors";
import { isHidden } from "../hidden";
import { type Disk, ignoring, writeFailure } from "./disk";
import {
  foldersOf,
  type Manifest,
  prepareFolder,
  PRIVATE_FOLDER,
  publish,
  readManifest,
  syncFolders,
  writeManifest,
} from "./manifest";
import { commitNumberOf, type FileLayout, StagedFiles } from "./staged-files";

/** What Spark keeps beside its files, and would describe the old ones. */
const SPARK_SIDE_FILE = /^(_SUCCESS|_spark_metadata|_metadata|_common_metadata|\..*\.crc)$/;

export interface SaveTarget {
  readonly disk: Disk;
  readonly root: string;
  readonly layout: FileLayout;
  /** An overwrite replaces only the partitions that it writes to. */
  readonly dynamicOverwrite: boolean;
}

/**
 * Writes a batch frame. All of it is staged and synced before anything in the folder changes, so the frame may be
 * reading that folder. A save that was cut short after that point is finished by the next.
 */
export async function saveFiles(target: SaveTarget, chunks: AsyncIterable<Chunk>, request: SaveRequest): Promise<void> {
  const { disk, root, layout } = target;
  const { mode = "error", rejects } = request;
  const onDisk = <T>(operation: Promise<T>): Promise<T> =>
    operation.catch((error: unknown) => Promise.reject(writeFailure(root, error)));

  // Listed before the input is read, so that a file which arrives meanwhile is never removed unread.
  const existing = await onDisk(recover(disk, root).then(() => existingFiles(disk, root)));
  if (existing === undefined || existing.length > 0) {
    if (mode === "ignore") return;
    if (mode === "error" || existing === undefined) throw alreadyExists(root, existing === undefined);
  }

  const name = `${machineId()}-${process.pid}-${randomBytes(8).toString("hex")}`;
  const home = await onDisk(prepareFolder(disk, root));
  const files = new StagedFiles(disk, join(home, `_saving-${name}`), layout, rejects);
  try {
    await onDisk(disk.makeFolder(files.commit));
    for await (const chunk of chunks) await onDisk(files.write(chunk));
    await onDisk(files.ensureFile().then(() => files.finish()));
    const targets = files.targets(existing.reduce((last, file) => Math.max(last, commitNumberOf(file) + 1 || 0), 0));
    const manifest = { files: targets, replaces: mode === "overwrite" ? replaced(target, existing, targets) : [] };
    const commit = join(home, `_saved-${name}`);
    await onDisk(writeManifest(disk, files.commit, manifest).then(() => disk.rename(files.commit, commit)));
    await onDisk(apply(disk, root, commit, manifest));
  } finally {
    await disk.remove(files.commit).catch(() => {});
  }
}

async function apply(disk: Disk, root: string, commit: string, manifest: Manifest): Promise<void> {
  const { replaces = [] } = manifest;
  await publish(disk, root, commit, manifest);
  for (const file of replaces) await disk.remove(join(root, file));
  for (const folder of foldersOf(replaces).slice(0, -1)) {
    await ignoring(["ENOTEMPTY", "EEXIST", "ENOENT"], disk.removeEmptyFolder(join(root, folder)));
  }
  await syncFolders(disk, root, replaces);
  await disk.append(join(root, "_SUCCESS"), [], false);
  await disk.remove(commit);
}

/** Finishes the saves that were decided, and clears away those whose process died before that. */
async function recover(disk: Disk, root: string): Promise<void> {
  const home = join(root, PRIVATE_FOLDER);
  for (const { name } of (await ignoring(["ENOENT", "ENOTDIR"], disk.list(home))) ?? []) {
    const [kind, machine, pid] = name.split("-");
    const manifest = kind === "_saved" ? await readManifest(disk, join(home, name)) : undefined;
    if (manifest !== undefined) await apply(disk, root, join(home, name), manifest);
    else if (kind === "_saved" || (kind === "_saving" && machine === machineId() && !isRunning(Number(pid)))) {
      await disk.remove(join(home, name));
    }
  }
}

/** What an overwrite would remove. `undefined` if the path is a file. */
async function existingFiles(disk: Disk, root: string): Promise<string[] | undefined> {
  const files: string[] = [];
  const walk = async (folder: string): Promise<void> => {
    for (const { name, isFolder } of (await ignoring(["ENOENT"], disk.list(join(root, folder)))) ?? []) {
      if (isFolder && !isHidden(name)) await walk(`${folder}${name}/`);
      else if (!isHidden(name) || SPARK_SIDE_FILE.test(name)) files.push(`${folder}${name}`);
    }
  };
  return ignoring(
    ["ENOTDIR"],
    walk("").then(() => files),
  );
}

function replaced({ dynamicOverwrite, layout }: SaveTarget, existing: string[], written: string[]): string[] {
  if (!dynamicOverwrite || !layout.partitioner.isPartitioned) return existing;
  const folders = new Set(written.map((file) => dirname(file)));
  return existing.filter((file) => folders.has(dirname(file)));
}

function alreadyExists(root: string, isFile: boolean): AnalysisError {
  const advice = isFile
    ? `is a file, and a save makes a folder of files. Remove ${basename(root)}, or give another path.`
    : 'already exists. Use .mode("overwrite") to replace its files, or .mode("append") to add to them.';
  return new AnalysisError("PATH_ALREADY_EXISTS", `The path ${root} ${advice}`);
}

function machineId(): string {
  return createHash("sha256").update(hostname()).digest("hex").slice(0, 8);
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) !== "ESRCH";
  }
}
