import type { Encoder, EncoderContext } from "../../../engine/sink";
import type { ProduceEntry } from "../../../kafka/protocol/produce";
import { releaseBatch } from "../../../kafka/records/encode";
import type { OutputTopic } from "./destinations";
import { type Outlet, RowWriter } from "./row-writer";
import type { SinkOptions } from "./sink-options";

/** A call of an `Outlet`, on its way to the thread that holds the transaction. */
export type Parcel = { readonly names: readonly string[] } | { readonly batch: ProduceEntry };

/** Makes record batches on a worker thread. They are numbered and sent by the one producer, on the main thread. */
export function rowEncoder(options: SinkOptions, { environment, rejects, relay }: EncoderContext): Encoder {
  const outlet: Outlet = {
    resolve: (names) => relay({ names } satisfies Parcel) as Promise<OutputTopic[]>,
    send: (batch) => {
      void relay({ batch } satisfies Parcel);
      releaseBatch(batch.bytes);
    },
  };
  const rows = new RowWriter(options, outlet, environment.clock, rejects);
  return { write: (chunk) => rows.write(chunk), flush: () => rows.sealAll() };
}
