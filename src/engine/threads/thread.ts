import { deserialize, serialize } from "node:v8";
import type { Worker } from "node:worker_threads";
import type { Environment } from "../../support/environment";
import { FreshetError, messageOf } from "../../support/errors";
import { Latch } from "../../support/latch";
import { errorOf, type FromWorker, type Job, type Report, type RowCounts, type Task, type ToWorker } from "./messages";

interface Assignment {
  readonly handle: (report: Report) => Promise<unknown>;
  readonly resolve: (counts: RowCounts) => void;
  readonly reject: (error: unknown) => void;
}

/** A worker, as the main thread sees it. It keeps the process alive only while it is waited for. Any failure ends it. */
export class Thread {
  hasStarted = false;
  failure: { readonly error: unknown } | undefined;
  private readonly started = new Latch();
  private assignment: Assignment | undefined;
  private answered: Promise<unknown> = Promise.resolve();
  private endWait: (() => void) | undefined;

  constructor(
    private readonly worker: Worker,
    job: Job,
    private readonly environment: Environment,
  ) {
    worker.on("message", (message: Report | Uint8Array) =>
      this.receive("kind" in message ? message : (deserialize(message) as FromWorker)),
    );
    worker.on("error", (error) => this.end(crashed(messageOf(error))));
    worker.on("exit", (code) => this.end(crashed(`it exited with code ${code}`)));
    worker.unref();
    this.post({ kind: "job", job: serialize(job) });
  }

  get isBusy(): boolean {
    return this.assignment !== undefined;
  }

  /** Resolves once it is ready, or has failed. */
  async start(): Promise<void> {
    if (this.started.isOpen) return;
    this.worker.ref();
    await this.started.wait();
    this.worker.unref();
  }

  /** Settles only when no report is being handled any more, so that nothing touches a batch that is over. */
  async run(task: Task, handle: Assignment["handle"]): Promise<RowCounts> {
    if (this.failure !== undefined) throw this.failure.error;
    this.worker.ref();
    try {
      return await new Promise((resolve, reject) => {
        this.assignment = { handle, resolve, reject };
        this.post({ kind: "task", task });
      });
    } finally {
      this.assignment = undefined;
      this.worker.unref();
      await this.answered;
    }
  }

  /** A worker holds nothing that lasts, so it is stopped wherever it is. */
  end(error: unknown): void {
    if (this.failure !== undefined) return;
    this.failure = { error };
    this.started.open();
    this.endWait?.();
    this.assignment?.reject(error);
    void this.worker.terminate();
  }

  private receive(message: FromWorker): void {
    if (this.failure !== undefined) return;
    const { logger, warn, waiting } = this.environment;
    switch (message.kind) {
      case "ready":
        this.hasStarted = true;
        return this.started.open();
      case "log":
        return message.level === "once" ? warn(message.text) : logger[message.level](message.text);
      case "waiting":
        this.endWait?.();
        this.endWait = message.reason === undefined ? undefined : waiting(message.reason);
        return;
      case "done":
        return this.assignment?.resolve(message.counts);
      case "failed":
        return this.end(errorOf(message.error));
      default:
        return this.answer(message);
    }
  }

  private answer(report: Report): void {
    const handled = this.assignment?.handle(report).catch((error: unknown) => this.end(error));
    this.answered = Promise.all([handled, this.answered]).then(([value]) => this.post({ kind: "answer", value }));
  }

  private post(message: ToWorker): void {
    if (this.failure === undefined) this.worker.postMessage(message);
  }
}

export function crashed(why: string): FreshetError {
  return new FreshetError(
    "THREAD_FAILED",
    `A worker thread has failed: ${why}. Nothing is lost. To run without workers, use new Freshet({ threads: 1 }).`,
  );
}
