import { type Chunk, CHUNK_ROWS } from "../data/chunk";
import { rowConverter } from "../data/from-js";
import { chunkOfValues } from "../data/rows";
import { localPlan } from "../plan/build";
import { DataFrame } from "./data-frame";
import type { StreamingQueryManager } from "./query-manager";
import { DataFrameReader } from "./reader";
import { type FreshetOptions, Session } from "./session";
import { toSchema } from "./types";
import type { InputRow } from "./typing/rows";
import type { RowOf, SchemaLike } from "./typing/schema";

/**
 * A session with settings of its own. The package's `readStream`, `read`, `createDataFrame` and `streams` belong to
 * one that has the defaults.
 *
 * @example
 * const freshet = new Freshet({ timeZone: "America/Sao_Paulo", logger: console });
 * await freshet.read.json("events.jsonl").show();
 */
export class Freshet {
  /** Builds streams. */
  readonly readStream: DataFrameReader;
  /** Builds batch frames. */
  readonly read: DataFrameReader;
  /** The queries that it has started. */
  readonly streams: StreamingQueryManager;
  /** @internal */
  readonly session: Session;

  constructor(options: FreshetOptions = {}) {
    this.session = new Session(options);
    this.readStream = new DataFrameReader({ session: this.session, streaming: true, options: {} });
    this.read = new DataFrameReader({ session: this.session, streaming: false, options: {} });
    this.streams = this.session.streams;
  }

  /**
   * Stops all its queries, each after the batch under way.
   * @example await freshet.stop();
   */
  async stop(): Promise<void> {
    await this.streams.stopAll();
    this.session.backend.close?.();
  }

  /**
   * A batch frame of these rows: objects, or arrays in schema order.
   * @example createDataFrame([{ id: 1, name: "Maria" }, [2, "Jose"]], "id INT, name STRING")
   */
  readonly createDataFrame = <const Schema extends SchemaLike>(
    rows: Iterable<NoInfer<InputRow<RowOf<Schema>>>>,
    schema: Schema,
  ): DataFrame<RowOf<Schema>> => {
    const struct = toSchema(schema);
    const values = Array.from(rows, rowConverter(struct, this.session.settings.timeZone));
    const chunks: Chunk[] = [];
    for (let start = 0; start < values.length; start += CHUNK_ROWS) {
      chunks.push(chunkOfValues(values.slice(start, start + CHUNK_ROWS), struct));
    }
    return new DataFrame(this.session, localPlan(struct, chunks));
  };
}

/** @internal */
export const defaultFreshet = new Freshet();

/** @example readStream.format("kafka").option("kafka.bootstrap.servers", brokers).option("subscribe", "orders").load() */
export const readStream: DataFrameReader = defaultFreshet.readStream;

/** @example read.format("csv").option("header", true).load("people.csv") */
export const read: DataFrameReader = defaultFreshet.read;

/** @example createDataFrame([{ id: 1, name: "Maria" }], "id INT, name STRING") */
export const createDataFrame: Freshet["createDataFrame"] = defaultFreshet.createDataFrame;

/** @example await streams.awaitAnyTermination(); */
export const streams: StreamingQueryManager = defaultFreshet.streams;
