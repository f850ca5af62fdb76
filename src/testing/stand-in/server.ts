import { createServer, type Socket } from "node:net";
import { listen, LOOPBACK } from "../ports";
import type { BrokerState } from "./broker-state";
import { openConnection } from "./connection";
import { respond } from "./requests";

/** Serves a broker on loopback and sets its address. Call the result to stop. */
export async function serve(broker: BrokerState, port: number): Promise<() => Promise<void>> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    const link = openConnection((request, signal) => respond(broker, request, signal));
    const close = (): void => {
      sockets.delete(socket.destroy());
      link.destroy();
    };
    sockets.add(socket.on("error", close).on("close", close));
    socket.pipe(link.on("close", close)).pipe(socket);
  });
  broker.address = { host: LOOPBACK, port: await listen(server, port) };
  return async () => {
    for (const socket of sockets) socket.destroy();
    await new Promise((resolve) => server.close(resolve));
  };
}
