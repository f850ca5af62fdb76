// The sources of OAUTHBEARER tokens that Kafka's Java client has built in. A plain `Error` is waited out.

import { readFile } from "node:fs/promises";
import type { TokenLogin } from "../../../kafka/config";
import { codeOf, ConnectionError } from "../../../support/errors";

type TokenSource = TokenLogin["token"];

export interface ClientCredentials {
  readonly id: string;
  readonly secret: string;
  readonly scope?: string;
}

const ENDPOINT_TIMEOUT_MS = 8000;
const TOO_MANY_REQUESTS = 429;

/** OAuth 2's client credentials grant. */
export function tokenFromEndpoint(url: URL, { id, secret, scope }: ClientCredentials): TokenSource {
  const where = `${url.origin}${url.pathname}`;
  return async () => {
    const response = await fetch(url, {
      method: "POST",
      headers: { authorization: `Basic ${Buffer.from(`${id}:${secret}`).toString("base64")}` },
      body: new URLSearchParams({ grant_type: "client_credentials", ...(scope && { scope }) }),
      redirect: "manual",
      signal: AbortSignal.timeout(ENDPOINT_TIMEOUT_MS),
    }).catch((error: Error) =>
      Promise.reject(new Error(`${where} is unreachable (${codeOf(error.cause) ?? error.name})`)),
    );
    const body = (await response.json().catch(() => null)) as { access_token?: unknown } | null;
    if (response.ok && typeof body?.access_token === "string") return body.access_token;
    const { status } = response;
    if (status >= 500 || status === TOO_MANY_REQUESTS) throw new Error(`${where} answered with status ${status}`);
    throw new ConnectionError(
      "KAFKA_AUTHENTICATION_FAILED",
      `The token endpoint ${where} gave no token for the client "${id}" (status ${status}). Check the URL, the ` +
        `client's id and secret, and the scope.`,
    );
  };
}

/** Read for each login, so that whoever renews the file need tell nobody. */
export function tokenFromFile(url: URL): TokenSource {
  return async () => (await readFile(url, "utf8")).trim();
}

/** An unsigned JWT, which only a broker set up for development takes. Its times are for that broker's clock. */
export function unsecuredToken(claims: Readonly<Record<string, string>>, lifetimeSeconds: number): TokenSource {
  const encode = (part: object): string => Buffer.from(JSON.stringify(part)).toString("base64url");
  return () => {
    const iat = Math.floor(Date.now() / 1000);
    return `${encode({ alg: "none" })}.${encode({ ...claims, iat, exp: iat + lifetimeSeconds })}.`;
  };
}
