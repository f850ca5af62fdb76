import { codeOf, FreshetError, messageOf } from "../support/errors";

const ERASE_LINE = "\r\x1b[K";
const REDRAW_MS = 100;

type Cell = string | number | undefined;

let drawnAt: number | undefined;

/** Text from a record or a server, made unable to steer a terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** Shows how work is going, on one line that the next replaces. It does nothing unless a terminal is watching. */
export function showProgress(text: string): void {
  if (!process.stderr.isTTY || Date.now() - (drawnAt ?? 0) < REDRAW_MS) return;
  drawnAt = Date.now();
  process.stderr.write(ERASE_LINE + printable(text).slice(0, (process.stderr.columns || 80) - 1));
}

export function clearProgress(): void {
  if (drawnAt !== undefined) process.stderr.write(ERASE_LINE);
  drawnAt = undefined;
}

/** A remark on standard error, which leaves standard output to results. */
export function tell(message: string): void {
  clearProgress();
  process.stderr.write(`${printable(message)}\n`);
}

export function warn(message: string): void {
  tell(`warning: ${message}`);
}

/** Resolves once the reader has been handed the bytes, and rejects with EPIPE if it has gone. */
export function write(bytes: string | Buffer): Promise<void> {
  if (process.stdout.isTTY) clearProgress();
  return new Promise((resolve, reject) =>
    process.stdout.write(process.stdout.isTTY ? printable(String(bytes)) : bytes, (cause) => {
      if (!cause) resolve();
      else if (codeOf(cause) === "EPIPE") reject(cause);
      else reject(new FreshetError("OUTPUT_FAILED", `The output cannot be written: ${messageOf(cause)}.`, { cause }));
    }),
  );
}

export function print(lines: readonly string[]): Promise<void> {
  return write(lines.map((line) => `${line}\n`).join(""));
}

/** Prints a result as JSON if `--json` was given, and otherwise as lines. */
export function report(
  { json }: { readonly json?: boolean },
  result: unknown,
  lines: readonly string[],
): Promise<void> {
  return print(json ? [JSON.stringify(result, null, 2)] : lines);
}

/** Aligned columns, with a dash where a value is not known. */
export function columns(rows: readonly (readonly Cell[])[]): string[] {
  const cells = rows.map((row) => row.map((cell) => String(cell ?? "-")));
  const widths = cells[0].map((_, at) => cells.reduce((width, row) => Math.max(width, row[at].length), 0));
  return cells.map((row) =>
    row
      .map((cell, at) => cell.padEnd(widths[at]))
      .join("  ")
      .trimEnd(),
  );
}

/** Aborts at the first SIGINT or SIGTERM. A second ends the process at once. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  const interrupt = (): void => {
    process.off("SIGINT", interrupt).off("SIGTERM", interrupt);
    controller.abort();
  };
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
  return controller.signal;
}
