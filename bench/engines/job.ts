import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { closeSync, mkdtempSync, openSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join } from "node:path";
import { AVRO_SCHEMA, FIELDS } from "./events";

const TICKS_PER_SECOND = 100;

/** One run of an engine's job. What it uses is read from /proc, so the benchmark needs Linux. */
export class Job {
  readonly startedAt = performance.now();
  private readonly scratch = mkdtempSync(join(tmpdir(), "freshet-bench-"));
  private readonly child: ChildProcess;
  private readonly killOnExit = () => this.signal();

  /** @param settings Become `BENCH_…` variables. */
  constructor([command, ...args]: readonly string[], settings: Readonly<Record<string, string>>) {
    const all = {
      ...settings,
      scratch: this.scratch,
      cores: String(availableParallelism()),
      fields: FIELDS,
      avro: AVRO_SCHEMA,
    };
    const variables = Object.entries(all).map(([name, value]) => [`BENCH_${name.toUpperCase()}`, value]);
    const log = openSync(join(this.scratch, "log"), "w");
    const env = { ...process.env, ...Object.fromEntries(variables) };
    this.child = spawn(command, args, { cwd: this.scratch, env, stdio: ["ignore", log, log], detached: true });
    closeSync(log);
    process.on("exit", this.killOnExit);
  }

  /** Of the job and all its descendants. */
  usage(): { cpuSeconds: number; peakMb: number } {
    if (this.child.exitCode !== null || this.child.signalCode !== null) {
      throw new Error(`The job ended early:\n${readFileSync(join(this.scratch, "log"), "utf8").slice(-3000)}`);
    }
    const usage = { cpuSeconds: 0, peakMb: 0 };
    for (const pids = [String(this.child.pid)]; pids.length > 0;) {
      const pid = pids.pop()!;
      const [user, system] = proc(`${pid}/stat`).replace(/.*\) /, "").split(" ").slice(11, 13).map(Number);
      usage.cpuSeconds += (user + system) / TICKS_PER_SECOND || 0;
      usage.peakMb += Number(/VmHWM:\s*(\d+)/.exec(proc(`${pid}/status`))?.[1] ?? 0) / 1024;
      pids.push(...proc(`${pid}/task/${pid}/children`).split(" ").filter(Boolean));
    }
    return usage;
  }

  async kill(): Promise<void> {
    process.off("exit", this.killOnExit);
    if (this.signal()) await once(this.child, "exit");
    rmSync(this.scratch, { recursive: true, force: true, maxRetries: 5 });
  }

  private signal(): boolean {
    return this.child.exitCode === null && this.child.signalCode === null && process.kill(-this.child.pid!, "SIGKILL");
  }
}

/** Empty for a process that has just ended. */
function proc(path: string): string {
  try {
    return readFileSync(`/proc/${path}`, "utf8");
  } catch {
    return "";
  }
}
