import { Duplex } from "node:stream";
import { FrameReader } from "../../kafka/network/frames";

/** Kafka's own `socket.request.max.bytes`. */
const LARGEST_REQUEST = 100 * 1024 * 1024;

/** `respond` for one broker, perhaps with delays and faults around it. To reject is to close the connection. */
export type Responder = (request: Buffer, signal: AbortSignal) => Promise<Buffer | undefined>;

/**
 * The client's end of a connection, with no socket. As on a broker, requests are answered one at a time and in order,
 * and those that were sent before it closed are still carried out.
 */
export function openConnection(responder: Responder): Duplex {
  const closed = new AbortController();
  let queue = Promise.resolve();
  const frames = new FrameReader({
    accepts(size) {
      if (size <= 0 || size > LARGEST_REQUEST) link.destroy();
      return !link.destroyed;
    },
    frame(request) {
      queue = queue.then(async () => {
        const response = await responder(request, closed.signal);
        if (response !== undefined && !link.destroyed) link.push(response);
      });
      queue.catch(() => link.destroy());
    },
  });
  const link: Duplex = new Duplex({
    read() {},
    write(bytes: Buffer, _, done) {
      frames.push(bytes);
      done();
    },
    destroy(error, done) {
      closed.abort();
      done(error);
    },
  });
  return link;
}
