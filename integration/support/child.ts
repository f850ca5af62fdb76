import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import { join } from "node:path";
import { eventually } from "./eventually";

export const ROOT = join(__dirname, "../..");

export interface ChildOptions {
  readonly args?: readonly string[];
  /** Added to this process's environment. `undefined` removes a variable. */
  readonly env?: NodeJS.ProcessEnv;
  /** A command that is given Node's, and becomes it. */
  readonly through?: readonly string[];
}

export interface Outcome {
  readonly code: number | null;
  readonly signal: NodeJS.Signals | null;
  readonly stdout: string;
  readonly stderr: string;
}

const running = new Set<Child>();

/** A script in a Node.js process of its own, where "freshet" is dist/. */
export class Child {
  readonly process: ChildProcessWithoutNullStreams;
  readonly exited: Promise<Outcome>;
  stdout = "";
  stderr = "";

  /** @param script Its path from the project's root. JavaScript starts faster than TypeScript. */
  constructor(script: string, { args = [], env, through = [] }: ChildOptions = {}) {
    const loader = /\.[cm]?ts$/.test(script) ? ["--import", "tsx"] : [];
    const [command, ...words] = [...through, process.execPath, ...loader, script, ...args];
    this.process = spawn(command, words, {
      cwd: ROOT,
      env: { ...process.env, NODE_ENV: undefined, TSX_TSCONFIG_PATH: "tsconfig.build.json", ...env },
    });
    this.process.stdout.setEncoding("utf8").on("data", (text) => (this.stdout += text));
    this.process.stderr.setEncoding("utf8").on("data", (text) => (this.stderr += text));
    running.add(this);
    this.exited = new Promise((resolve) =>
      this.process.on("close", (code, signal) => {
        running.delete(this);
        resolve({ code, signal, stdout: this.stdout, stderr: this.stderr });
      }),
    );
  }

  /** Waits until `check` stops throwing, and fails at once, with the child's output, if the child ends first. */
  async until(check: () => unknown): Promise<void> {
    const passed = await eventually(async () => {
      const ended = !running.has(this);
      try {
        await check();
        return true;
      } catch (error) {
        if (ended) return false;
        throw error;
      }
    });
    if (!passed) throw new Error(`The child ended too early.\n${this.stdout}${this.stderr}`);
  }

  /** Waits for text on either output. */
  printed(text: string | RegExp): Promise<void> {
    return this.until(() => expect(this.stdout + this.stderr).toMatch(text));
  }

  kill(signal: NodeJS.Signals = "SIGKILL"): Promise<Outcome> {
    this.process.kill(signal);
    return this.exited;
  }
}

/** Runs a script to its end, with `input` as its standard input. */
export function run(script: string, options: ChildOptions & { input?: string | Buffer } = {}): Promise<Outcome> {
  const child = new Child(script, options);
  child.process.stdin.on("error", () => {}).end(options.input);
  return child.exited;
}

afterAll(() => Promise.all([...running].map((child) => child.kill())));
