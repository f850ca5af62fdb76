import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative, sep } from "node:path";

const made: string[] = [];

afterAll(() => {
  for (const folder of made) rmSync(folder, { recursive: true, force: true });
});

/** A new folder with these files in it, which is removed after the test file. */
export function folderWith(files: Record<string, string | Buffer> = {}): string {
  const folder = mkdtempSync(join(tmpdir(), "freshet-files-"));
  made.push(folder);
  addFiles(folder, files);
  return folder;
}

export function fileWith(content: string | Buffer): string {
  return join(folderWith({ input: content }), "input");
}

export function addFiles(folder: string, files: Record<string, string | Buffer>): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}

/** The files whose own names are not hidden, in the order of their paths. */
export function dataFiles(folder: string): string[] {
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && !/^[_.]/.test(entry.name))
    .map((entry) => relative(folder, join(entry.parentPath, entry.name)).replaceAll(sep, "/"))
    .sort();
}

/** What a reader that knows nothing of Freshet finds. */
export function linesIn(folder: string): string[] {
  return dataFiles(folder).flatMap((file) => readFileSync(join(folder, file), "utf8").split("\n").slice(0, -1));
}
