import { type Dirent, readdirSync, realpathSync, type Stats, statSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";
import type Picomatch from "picomatch";
import { AnalysisError, codeOf, messageOf } from "../../../support/errors";
import type { OptionReader } from "../../../support/options";
import { isHidden } from "../hidden";
import { localPath } from "../local-path";

const GLOB = /[*?[{]/;

export interface ListedFile {
  readonly path: string;
  /** The folder below which `key=value` names give columns. */
  readonly base: string;
}

/** Finds the files that a path names: a file, a folder with its partition folders, or a glob of either. */
export class FileListing {
  readonly path: string;
  private readonly basePath?: string;
  private readonly recursive: boolean;
  private readonly accepts: (name: string) => boolean;

  constructor(
    options: OptionReader,
    private readonly warn: (message: string) => void,
  ) {
    const [basePath, filter] = [options.string("basePath"), options.string("pathGlobFilter")];
    this.path = localPath(options.required("path", "input"));
    this.basePath = basePath === undefined ? undefined : localPath(basePath);
    this.recursive = options.boolean("recursiveFileLookup") ?? false;
    this.accepts = filter ? matcher(filter) : () => true;
    if (this.basePath !== undefined && !join(this.path, sep).startsWith(join(this.basePath, sep))) {
      throw options.invalid("basePath", `It must be a folder that holds ${this.path}.`);
    }
  }

  /** @param mayBeEmpty Whether a glob that matches nothing yet will do. */
  checkExists(mayBeEmpty: boolean): void {
    if (this.roots().length > 0 || (mayBeEmpty && GLOB.test(this.path))) return;
    throw new AnalysisError("PATH_NOT_FOUND", `Nothing is at ${this.path}. Check the path, or create the folder.`);
  }

  /** In the order of their names. */
  files(): ListedFile[] {
    const files = new Map<string, ListedFile>();
    for (const root of this.roots()) {
      const isFolder = statOf(root)?.isDirectory();
      const paths = isFolder ? this.walk(root, []) : [root];
      for (const path of paths) {
        const base = this.recursive ? dirname(path) : (this.basePath ?? (isFolder ? root : dirname(root)));
        if (!files.has(path) && this.accepts(basename(path))) files.set(path, { path, base });
      }
    }
    return [...files.values()];
  }

  private roots(): string[] {
    // A name such as "report [final].csv" means itself, if it exists.
    if (statOf(this.path) !== undefined) return [this.path];
    const [top, ...names] = this.path.split(sep);
    return names.reduce((folders, name) => folders.flatMap((folder) => expand(folder, name)), [top + sep]);
  }

  /** @param links The real paths of the linked folders on the way here, so that a loop ends. */
  private *walk(folder: string, links: readonly string[]): Generator<string> {
    for (const entry of entriesOf(folder)) {
      const path = folder.endsWith(sep) ? folder + entry.name : folder + sep + entry.name;
      const kind = entry.isSymbolicLink() ? statOf(path) : entry;
      if (kind?.isFile()) yield path;
      if (!kind?.isDirectory()) continue;
      if (!this.recursive && !entry.name.includes("=")) {
        this.warn(`The folder ${path} is not read. Set the option "recursiveFileLookup" to read the files in it.`);
      } else if (!entry.isSymbolicLink()) yield* this.walk(path, links);
      else {
        const [here, target] = [realpathSync(folder), realpathSync(path)];
        const isLoop = [...links, here].some((passed) => join(passed, sep).startsWith(join(target, sep)));
        if (!isLoop) yield* this.walk(path, [...links, here]);
      }
    }
  }
}

function expand(folder: string, name: string): string[] {
  if (statOf(join(folder, name)) !== undefined) return [join(folder, name)];
  if (name === "**") {
    const inner = entriesOf(folder).filter((entry) => entry.isDirectory());
    return [folder, ...inner.flatMap((entry) => expand(join(folder, entry.name), name))];
  }
  const matches = GLOB.test(name) ? matcher(name) : () => false;
  return entriesOf(folder).flatMap((entry) => (matches(entry.name) ? [join(folder, entry.name)] : []));
}

function matcher(glob: string): (name: string) => boolean {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- most paths have no pattern
  const matches = (require("picomatch") as typeof Picomatch)(glob, { noextglob: true, nonegate: true, posix: true });
  return (name) => matches(name);
}

function entriesOf(folder: string): Dirent[] {
  const entries = unlessGone(() => readdirSync(folder, { withFileTypes: true })) ?? [];
  return entries.filter(({ name }) => !isHidden(name)).sort((a, b) => (a.name < b.name ? -1 : 1));
}

export function statOf(path: string): Stats | undefined {
  return unlessGone(() => statSync(path));
}

function unlessGone<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch (error) {
    if (["ENOENT", "ENOTDIR", "ELOOP"].includes(codeOf(error) ?? "")) return undefined;
    throw new AnalysisError(
      "FAILED_READ_FILE.NO_ACCESS",
      `Cannot list the input files (${messageOf(error)}). Check the permissions.`,
      {
        cause: error,
      },
    );
  }
}
