import { type ChildProcess, spawn } from "node:child_process";
import { EventEmitter } from "node:events";
import { createInterface } from "node:readline";
import { FreshetError } from "../../support/errors";

/**
 * Runs between this process and the child. The system closes its channel however this process ends, SIGKILL included,
 * and it then ends the child. It is text so that it runs the same from dist/, under jest and from a bundle.
 */
const SUPERVISOR = `
const [scratch, command, ...args] = process.argv.slice(1);
const child = require("node:child_process").spawn(command, args, { stdio: ["ignore", 1, 2], windowsHide: true });
const finish = (code) => {
  if (!process.connected && scratch) require("node:fs").rmSync(scratch, { recursive: true, force: true, maxRetries: 5 });
  process.exit(code ?? 1);
};
child.on("exit", finish).on("error", (error) => (console.error(error.message), finish(127)));
process.on("message", (signal) => (child.kill(signal), process.send("sent", () => {})));
for (const event of ["disconnect", "SIGTERM", "SIGINT", "SIGHUP"]) process.on(event, () => child.kill("SIGKILL"));
if (!process.connected) child.kill("SIGKILL");
`;

const KEPT_LINES = 200;

export interface ProcessOptions {
  readonly cwd?: string;
  /** Added to this process's environment. */
  readonly env?: NodeJS.ProcessEnv;
  /** A folder to delete if this process ends before the child. */
  readonly scratch?: string;
  readonly onLine?: (line: string) => void;
}

/** A child process that never outlives this one, and that Ctrl-C at the terminal reaches only through this one. */
export class SupervisedProcess {
  /** Resolves with the exit code: 1 after a signal, 127 if the command cannot be run. */
  readonly exited: Promise<number>;
  private readonly supervisor: ChildProcess;
  private readonly lines: string[] = [];
  private readonly printed = new EventEmitter<{ line: [string] }>();

  /** @param name What messages call it. */
  constructor(
    private readonly name: string,
    command: readonly string[],
    { cwd, env, scratch = "", onLine }: ProcessOptions = {},
  ) {
    this.supervisor = spawn(process.execPath, ["-e", SUPERVISOR, "--", scratch, ...command], {
      cwd,
      env: { ...process.env, NODE_OPTIONS: "", ...env },
      stdio: ["ignore", "pipe", "pipe", "ipc"],
      detached: true,
      windowsHide: true,
    });
    this.supervisor.on("error", (error) => this.lines.push(error.message));
    this.exited = new Promise((resolve) => this.supervisor.on("close", (code) => resolve(code ?? 1)));
    for (const input of [this.supervisor.stdout!, this.supervisor.stderr!]) {
      createInterface({ input }).on("line", (line) => {
        if (this.lines.push(line) > KEPT_LINES) this.lines.shift();
        this.printed.emit("line", line);
        onLine?.(line);
      });
    }
  }

  /** The last lines of its output, standard and error together. */
  get output(): string {
    return this.lines.join("\n");
  }

  /** Waits for a line of output. If it does not come, the child is ended and the error quotes its output. */
  async waitFor(pattern: RegExp, timeoutMs = 120_000): Promise<void> {
    if (this.lines.some((line) => pattern.test(line))) return;
    const failure = await new Promise<string | undefined>((resolve) => {
      const settle = (failure?: string): void => {
        clearTimeout(timer);
        this.printed.off("line", look);
        resolve(failure);
      };
      const look = (line: string): void => (pattern.test(line) ? settle() : undefined);
      const timer = setTimeout(settle, timeoutMs, `was not ready after ${timeoutMs / 1000} seconds`);
      this.printed.on("line", look);
      void this.exited.then((code) => settle(`ended with code ${code} before it was ready`));
    });
    if (failure === undefined) return;
    await this.end();
    throw this.failed(failure);
  }

  /** Waits for a command that runs to its end, and gives its output. */
  async succeeded(): Promise<string> {
    const code = await this.exited;
    if (code !== 0) throw this.failed(`ended with code ${code}`);
    return this.output;
  }

  /** Resolves once the child has been sent the signal, or has ended. */
  async signal(signal: NodeJS.Signals): Promise<void> {
    const sent = new Promise((resolve) => this.supervisor.once("message", resolve));
    this.supervisor.send(signal, () => {});
    await Promise.race([sent, this.exited]);
  }

  async end(signal: "SIGKILL" | "SIGTERM" = "SIGKILL"): Promise<void> {
    await this.signal(signal);
    await this.exited;
  }

  private failed(what: string): FreshetError {
    const said = this.lines.filter((line) => !/^\s+(at |\.\.\. \d+ more)/.test(line)).slice(-20);
    return new FreshetError("PROCESS_FAILED", `${this.name} ${what}. Its last output:\n${said.join("\n")}`);
  }
}
