import { connect, isIP, type Socket } from "node:net";
import type { Duplex } from "node:stream";
import type * as Tls from "node:tls";
import { codeOf, ConnectionError, messageOf } from "../../support/errors";
import { type Address, type ClusterConfig, formatAddress, type TlsConfig } from "../config";
import type { FrameReader } from "./frames";

export type Link = Duplex & Partial<Pick<Socket, "ref" | "unref">>;

const KEEP_ALIVE_MS = 60_000;

/** Starts to connect, and feeds all that arrives to `frames`. `onBytes` is told of each read. */
export function openSocket(address: Address, config: ClusterConfig, frames: FrameReader, onBytes: () => void): Link {
  if (config.dial !== undefined) {
    return config.dial(address).on("data", (bytes: Buffer) => {
      onBytes();
      frames.push(bytes);
    });
  }
  const onread = {
    buffer: () => frames.space(),
    callback: (count: number) => {
      onBytes();
      frames.received(count);
      return true;
    },
  };
  const options = { host: address.host, port: address.port, onread };
  const socket = config.tls === undefined ? connect(options) : connectSecurely(options, config.tls);
  return socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
}

function connectSecurely(options: Address, { verifyHost = true, ...credentials }: TlsConfig): Socket {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- it is slow to load, and many jobs need none
  const tls = require("node:tls") as typeof Tls;
  try {
    return tls.connect({
      ...options,
      ...credentials,
      servername: isIP(options.host) === 0 ? options.host : undefined,
      checkServerIdentity: verifyHost ? tls.checkServerIdentity : () => undefined,
    });
  } catch (error) {
    throw new ConnectionError(
      "KAFKA_TLS_FAILED",
      `The client's certificate and key cannot be used: ${messageOf(error)}. Check that they are PEM and belong ` +
        `together, and that "kafka.ssl.key.password" is the key's password.`,
    );
  }
}

const TLS_FAULTS: readonly (readonly [code: RegExp, what: string])[] = [
  [
    /ALTNAME_INVALID/,
    `Its certificate is for another host name. Connect by a name that it lists, or set ` +
      `"kafka.ssl.endpoint.identification.algorithm" to "" to skip this check.`,
  ],
  [
    /ALERT_(\w*CERTIFICATE\w*|UNKNOWN_CA|HANDSHAKE_FAILURE)/,
    `It wants a client certificate from an authority that it trusts. Give one, with its key, in ` +
      `"kafka.ssl.keystore.location".`,
  ],
  [/CERT_HAS_EXPIRED|CERT_NOT_YET_VALID/, "Its certificate is out of date. Renew it, or check this machine's clock."],
  [
    /CERT|UNABLE_TO_VERIFY|INVALID_CA|INVALID_PURPOSE/,
    `Its certificate is not trusted. Give the PEM file of the authority that signed it in ` +
      `"kafka.ssl.truststore.location".`,
  ],
  [
    /WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/,
    `It does not speak TLS on this port. Check "kafka.security.protocol".`,
  ],
];

/** The error for a failure of TLS that trying again cannot mend, if this is one. */
export function tlsFault(error: unknown, address: Address): ConnectionError | undefined {
  const what = TLS_FAULTS.find(([code]) => code.test(codeOf(error) ?? ""))?.[1];
  if (what === undefined) return undefined;
  const message = `TLS with the Kafka broker at ${formatAddress(address)} failed (${codeOf(error)}). ${what}`;
  return new ConnectionError("KAFKA_TLS_FAILED", message, { cause: error });
}
