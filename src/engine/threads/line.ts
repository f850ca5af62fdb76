import { serialize } from "node:v8";
import type { MessagePort } from "node:worker_threads";
import type { FromWorker, Report } from "./messages";

/** A worker's way to the main thread. If a report cannot be dealt with there, the worker is ended, so no call fails. */
export class Line {
  private readonly unanswered: { readonly bytes: number; readonly resolve: (value: unknown) => void }[] = [];
  private unansweredBytes = 0;
  private readonly waiters: (() => void)[] = [];

  constructor(private readonly port: MessagePort) {}

  /** Gives the size of the message. */
  tell(message: FromWorker): number {
    const bytes = serialize(message);
    this.port.postMessage(bytes);
    return bytes.length;
  }

  ask(report: Report): Promise<unknown> {
    return this.awaitAnswer(this.tell(report));
  }

  /** A parcel is posted as it is, so that its shared memory is not copied. */
  relay(parcel: unknown, bytes: number): Promise<unknown> {
    this.port.postMessage({ kind: "parcel", parcel } satisfies Report);
    return this.awaitAnswer(bytes);
  }

  answer(value: unknown): void {
    const { bytes, resolve } = this.unanswered.shift()!;
    this.unansweredBytes -= bytes;
    resolve(value);
    for (const wake of this.waiters.splice(0)) wake();
  }

  /** Resolves when no more than so many bytes of reports are unanswered. */
  async drainTo(bytes: number): Promise<void> {
    while (this.unansweredBytes > bytes) await new Promise<void>((resolve) => this.waiters.push(resolve));
  }

  private awaitAnswer(bytes: number): Promise<unknown> {
    this.unansweredBytes += bytes;
    return new Promise((resolve) => this.unanswered.push({ bytes, resolve }));
  }
}
