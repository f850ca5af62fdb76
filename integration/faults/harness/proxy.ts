import { EventEmitter, once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { listen, LOOPBACK } from "../../../src/testing/ports";

const API_KEYS = { Produce: 0, AddOffsetsToTxn: 25, EndTxn: 26, TxnOffsetCommit: 28 };

export type Api = keyof typeof API_KEYS;
export type Side = "request" | "reply";

/** A request or reply that the proxy has stopped, with all that follows it on its connection. */
export interface Held {
  readonly nodeId: number;
  pass(): void;
  /** Delivers half of it, and closes the connection. */
  cut(): void;
  /** Never delivers it, and tells neither end. */
  drop(): void;
  /** Closes the client's end alone, so that the broker can still be sent the request. */
  hangUp(): void;
  /** The broker's next reply on that connection, without its size. */
  nextReply(): Promise<Buffer>;
}

interface Exchange {
  readonly clientId: string;
  readonly apiKey: number;
}

type Trap = Exchange & { readonly side: Side; readonly spring: (held: Held) => void };

async function* framesOf(socket: Socket): AsyncIterable<Buffer> {
  let bytes = Buffer.alloc(0);
  for await (const piece of socket) {
    bytes = Buffer.concat([bytes, piece]);
    for (
      let size;
      bytes.length >= 4 && bytes.length >= (size = 4 + bytes.readInt32BE());
      bytes = bytes.subarray(size)
    ) {
      yield bytes.subarray(0, size);
    }
  }
}

/** Stands between jobs and brokers, and stops the requests and replies that a test asks for. */
export class KafkaProxy {
  /** One for each broker. */
  readonly addresses: string[] = [];
  private readonly traps: Trap[] = [];
  private readonly closers = new Set<() => void>();

  /** Gives the address at which it stands in for a broker on loopback. */
  async front(address: string, nodeId: number): Promise<string> {
    const port = Number(address.split(":")[1]);
    const server = createServer({ noDelay: true }, (client) =>
      this.link(client, connect({ host: LOOPBACK, port, noDelay: true }), nodeId),
    );
    this.closers.add(() => server.close());
    const own = `${LOOPBACK}:${await listen(server, 0)}`;
    this.addresses.push(own);
    return own;
  }

  /** Stops a client's next request of that kind, or the reply to it. */
  hold({ clientId }: { readonly clientId: string }, api: Api, side: Side): Promise<Held> {
    return new Promise((spring) => this.traps.push({ clientId, apiKey: API_KEYS[api], side, spring }));
  }

  /** Forgets what it was to stop for a client. */
  disarm({ clientId }: { readonly clientId: string }): void {
    this.traps.splice(0, Infinity, ...this.traps.filter((trap) => trap.clientId !== clientId));
  }

  close(): void {
    for (const close of this.closers) close();
  }

  private link(client: Socket, broker: Socket, nodeId: number): void {
    const exchanges = new Map<number, Exchange>();
    const replies = new EventEmitter();
    let outlivesClient = false;
    const close = () => {
      client.destroy();
      broker.destroy();
      this.closers.delete(close);
    };
    this.closers.add(close);
    client.on("error", () => {}).on("close", () => outlivesClient || close());
    broker.on("error", () => {}).on("close", close);

    const forward = (frame: Buffer, to: Socket, side: Side, exchange: Exchange | undefined) => {
      const trap = exchange && this.takeTrap(exchange, side);
      if (trap === undefined) return void to.write(frame);
      return new Promise<void>((goOn) =>
        trap.spring({
          nodeId,
          pass: () => (to.write(frame), goOn()),
          cut: () => to.write(frame.subarray(0, frame.length >> 1), close),
          drop: () => {},
          hangUp: () => ((outlivesClient = true), client.destroy()),
          nextReply: async () => (await once(replies, "reply"))[0],
        }),
      );
    };
    const relayRequests = async () => {
      for await (const frame of framesOf(client)) {
        const exchange = {
          apiKey: frame.readInt16BE(4),
          clientId: frame.toString("utf8", 14, 14 + frame.readInt16BE(12)),
        };
        exchanges.set(frame.readInt32BE(8), exchange);
        await forward(frame, broker, "request", exchange);
      }
    };
    const relayReplies = async () => {
      for await (const frame of framesOf(broker)) {
        const exchange = exchanges.get(frame.readInt32BE(4));
        exchanges.delete(frame.readInt32BE(4));
        replies.emit("reply", frame.subarray(4));
        await forward(frame, client, "reply", exchange);
      }
    };
    // A socket that fails also closes, which ends the link.
    for (const relay of [relayRequests, relayReplies]) relay().catch(() => {});
  }

  private takeTrap({ clientId, apiKey }: Exchange, side: Side): Trap | undefined {
    const index = this.traps.findIndex(
      (trap) => trap.clientId === clientId && trap.apiKey === apiKey && trap.side === side,
    );
    return index < 0 ? undefined : this.traps.splice(index, 1)[0];
  }
}
