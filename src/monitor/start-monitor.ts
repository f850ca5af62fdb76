import { defaultFreshet, type Freshet } from "../api/freshet";
import type * as Server from "./server";
import type { Monitor } from "./server";

export interface MonitorOptions {
  /** 9464 if unset. 0 takes any free port. */
  readonly port?: number;
  /** `"127.0.0.1"` if unset. The monitor has no login, so choose another only on a network that you trust. */
  readonly host?: string;
  /** Whose queries to show. If unset, those of the package's own `readStream`. */
  readonly freshet?: Freshet;
}

/**
 * Serves a live page at `/`, Prometheus metrics at `/metrics`, and `/health` and `/ready` for an orchestrator.
 * It does not keep the process alive.
 *
 * @example
 * const { url } = await startMonitor({ port: 9464 });
 */
export async function startMonitor(options: MonitorOptions = {}): Promise<Monitor> {
  const { port = 9464, host = "127.0.0.1", freshet = defaultFreshet } = options;
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- A job with no monitor does not load it.
  const { serve } = require("./server") as typeof Server;
  return serve(freshet.session, host, port);
}
