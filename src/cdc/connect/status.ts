export type ConnectorState = "UNASSIGNED" | "RUNNING" | "PAUSED" | "STOPPED" | "RESTARTING" | "FAILED";

export interface WorkStatus {
  readonly state: ConnectorState;
  readonly worker: string;
  /** Of a failure, on one line: its exception, and the one at the root of that. */
  readonly cause?: string;
  /** Of a failure: Java's whole stack trace. */
  readonly trace?: string;
}

export interface TaskStatus extends WorkStatus {
  readonly id: number;
}

/** A connector can be RUNNING while its tasks, which do the work, have FAILED. */
export interface ConnectorStatus extends WorkStatus {
  readonly name: string;
  readonly tasks: readonly TaskStatus[];
}

interface ReportedWork {
  readonly state: ConnectorState;
  readonly worker_id: string;
  readonly trace?: string | null;
}

export interface ReportedStatus {
  readonly name: string;
  readonly connector: ReportedWork;
  readonly tasks: readonly (ReportedWork & { readonly id: number })[];
}

export function statusOf({ name, connector, tasks }: ReportedStatus, scrub: (text: string) => string): ConnectorStatus {
  const workOf = ({ state, worker_id: worker, trace }: ReportedWork): WorkStatus =>
    trace ? { state, worker, cause: causeOf(scrub(trace)), trace: scrub(trace) } : { state, worker };
  return { name, ...workOf(connector), tasks: tasks.map((task) => ({ id: task.id, ...workOf(task) })) };
}

function causeOf(trace: string): string {
  const [first, ...rest] = trace.split(/\r?\n/);
  return [first, ...rest.filter((line) => line.startsWith("Caused by: ")).slice(-1)].join(" ");
}

/** A sentence for the connector, and for each task, that has failed. */
export function failuresOf(status: ConnectorStatus): string[] {
  return [status, ...status.tasks]
    .filter(({ state }) => state === "FAILED")
    .map((work) => {
      const subject = "id" in work ? `Task ${work.id} of the connector` : "The connector";
      return `${subject} ${status.name} has failed: ${work.cause ?? "Connect gives no cause."}`;
    });
}

export function isRunning({ state, tasks }: ConnectorStatus): boolean {
  return state === "RUNNING" && tasks.length > 0 && tasks.every((task) => task.state === "RUNNING");
}
