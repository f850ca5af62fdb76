import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

const scratch = mkdtempSync(join(tmpdir(), "freshet-test-"));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

/** An empty folder, deleted after the test file. */
export function temporaryFolder(): string {
  return mkdtempSync(join(scratch, "folder-"));
}

/** Every file under a folder with its bytes and its time of change, to tell whether anything has touched it. */
export function snapshotOf(folder: string): Record<string, string> {
  const files = readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => join(folder, name));
  return Object.fromEntries(
    files
      .map((path) => [path, statSync(path)] as const)
      .filter(([, stats]) => stats.isFile())
      // Opening a lock file would release this process's lock on it.
      .map(([path, { size, mtimeMs }]) => [path, `${mtimeMs} ${size > 0 ? readFileSync(path, "base64") : ""}`]),
  );
}
