import { AnalysisError } from "../support/errors";

/** What a Spark Connect connection string says. */
export interface SparkAddress {
  /** `host:port` */
  readonly authority: string;
  readonly useTls: boolean;
  readonly token?: string;
  readonly userId?: string;
  readonly userAgent?: string;
  readonly sessionId?: string;
  /** The parameters that Spark Connect does not define, which go with each call as gRPC metadata. */
  readonly headers: readonly (readonly [name: string, value: string])[];
}

const DEFAULT_PORT = 15002;
const SHAPE = /^sc:\/\/([\w.-]+|\[[\da-f:.]+\])(?::(\d{1,5}))?(?:\/|\/;(.*))?$/i;
const LOOPBACK = /^(localhost|127(\.\d+){3}|\[::1\])$/i;
const DEFINED = ["use_ssl", "token", "user_id", "user_agent", "session_id", "grpc_max_message_size"];

/** Reads `sc://host:port/;name=value;…`. An error never quotes it, since it may hold a token. */
export function parseAddress(text: string): SparkAddress {
  const [, host, port = DEFAULT_PORT, rest = ""] = SHAPE.exec(String(text).trim()) ?? [];
  if (host === undefined || Number(port) > 65535) throw invalid("It is not of that shape.");
  const parameters = new Map(rest.split(";").filter(Boolean).map(parseParameter));
  const [token, sessionId, useSsl] = ["token", "session_id", "use_ssl"].map((name) => parameters.get(name));
  if (useSsl !== undefined && !/^(true|false)$/i.test(useSsl)) throw invalid("Its use_ssl must be true or false.");
  if (sessionId !== undefined && !/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i.test(sessionId)) {
    throw invalid("Its session_id must be a UUID.");
  }
  return {
    authority: `${host}:${port}`,
    // As in Spark's own clients, a token leaves this machine only over TLS.
    useTls: useSsl?.toLowerCase() === "true" || (token !== undefined && !LOOPBACK.test(host)),
    token,
    userId: parameters.get("user_id"),
    userAgent: parameters.get("user_agent"),
    sessionId,
    headers: [...parameters].filter(([name]) => !DEFINED.includes(name)),
  };
}

function parseParameter(parameter: string): [string, string] {
  const [, name, encoded] = /^([\w.-]+)=(.*)$/.exec(parameter) ?? [];
  if (name === undefined) throw invalid("One of its parameters is not name=value.");
  let value: string;
  try {
    value = decodeURIComponent(encoded);
  } catch {
    throw invalid(`Its ${name} is not percent-encoded: write a % as %25.`);
  }
  if (name !== "user_id" && /[^ -~]/.test(value)) throw invalid(`Its ${name} must be printable ASCII.`);
  return [name.toLowerCase(), value];
}

function invalid(reason: string): AnalysisError {
  return new AnalysisError(
    "INVALID_CONNECT_URL",
    `The option "remote" takes a connection string such as "sc://host:15002/;use_ssl=true;token=abc". ${reason}`,
  );
}
