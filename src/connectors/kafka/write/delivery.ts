import type { Chunk } from "../../../data/chunk";
import type { Rejects } from "../../../operators/context";
import type { Clock } from "../../../support/clock";
import type { Epoch } from "./epoch";
import { type Outlet, RowWriter } from "./row-writer";
import type { SinkOptions } from "./sink-options";

/** The sink has no room while more than this waits for the broker. */
const QUEUED_BYTES = 8 * 1024 * 1024;

/** The rows of one batch on their way to the brokers. */
export class Delivery {
  private readonly rows: RowWriter;

  constructor(
    private readonly epoch: Epoch,
    options: SinkOptions,
    resolve: Outlet["resolve"],
    { clock, rejects }: { readonly clock: Clock; readonly rejects: Rejects },
  ) {
    this.rows = new RowWriter(options, { resolve, send: (batch) => epoch.producer.send(batch) }, clock, rejects);
  }

  write(chunk: Chunk): Promise<void> {
    return this.epoch.guard(async () => {
      if (chunk.length > 0) await this.rows.write(chunk);
      await this.epoch.producer.drainTo(QUEUED_BYTES);
    });
  }

  flush(): Promise<void> {
    return this.epoch.guard(() => {
      this.rows.sealAll();
      return this.epoch.producer.drainTo(0);
    });
  }
}
