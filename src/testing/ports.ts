import { once } from "node:events";
import { type AddressInfo, createServer, type Server } from "node:net";
import { FreshetError, messageOf } from "../support/errors";

export const LOOPBACK = "127.0.0.1";

/** Makes a server listen on loopback, and gives its port. Port 0 takes any that is free. */
export async function listen(server: Server, port: number): Promise<number> {
  try {
    await once(server.listen(port, LOOPBACK), "listening");
  } catch (cause) {
    const message = `Cannot listen on ${LOOPBACK}:${port} (${messageOf(cause)}). Stop what uses it, or choose another port.`;
    throw new FreshetError("PORT_UNAVAILABLE", message, { cause });
  }
  return (server.address() as AddressInfo).port;
}

/** Distinct ports that are free now, one for each entry: the port asked for, or any for 0. */
export async function freePorts(wanted: readonly number[]): Promise<number[]> {
  const servers = wanted.map(() => createServer());
  try {
    const ports: number[] = [];
    for (const [index, server] of servers.entries()) ports.push(await listen(server, wanted[index]));
    return ports;
  } finally {
    await Promise.all(servers.map((server) => new Promise((resolve) => server.close(resolve))));
  }
}
