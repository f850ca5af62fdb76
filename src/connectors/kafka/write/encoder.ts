import type { Encoder, EncoderContext } from "../../../engine/sink";
import { BufferPool } from "../../../kafka/buffer-pool";
import type { TopicPartition } from "../../../kafka/partitions";
import { releaseBatch } from "../../../kafka/records/encode";
import type { OutputTopic } from "./destinations";
import { type Outlet, RowWriter } from "./row-writer";
import type { SinkOptions } from "./sink-options";

/** A call of an `Outlet`, on its way to the thread that holds the transaction. */
export type Parcel = { readonly names: readonly string[] } | (TopicPartition & { readonly bytes: Uint8Array });

/** A batch in a message would be fresh memory on both threads. */
const shared = new BufferPool((size) => new SharedArrayBuffer(size));

/** Makes record batches on a worker thread. They are numbered and sent by the one producer, on the main thread. */
export function rowEncoder(options: SinkOptions, { environment, rejects, relay }: EncoderContext): Encoder {
  const outlet: Outlet = {
    resolve: (names) => relay({ names } satisfies Parcel, 0) as Promise<OutputTopic[]>,
    send: (batch) => {
      const bytes = shared.take(batch.bytes.length);
      bytes.set(batch.bytes);
      releaseBatch(batch.bytes);
      void relay({ ...batch, bytes } satisfies Parcel, bytes.length).then(() => shared.give(bytes));
    },
  };
  const rows = new RowWriter(options, outlet, environment.clock, rejects);
  return { write: (chunk) => rows.write(chunk), flush: () => rows.sealAll() };
}
