import { WireReader, WireWriter } from "../../kafka/protocol/wire";
import { ADMIN_APIS } from "./apis/admin";
import { type Api, NO_THROTTLE } from "./apis/api";
import { DISCOVERY_APIS } from "./apis/discovery";
import { GROUP_APIS } from "./apis/groups";
import { RECORD_APIS } from "./apis/records";
import { TRANSACTION_APIS } from "./apis/transactions";
import type { BrokerState } from "./broker-state";
import { Refusal } from "./refusal";

const apiVersions: Api = {
  name: "ApiVersions",
  key: 18,
  versions: [2, 2],
  answer(_, { out }) {
    out.int16(0).array(APIS, ({ key, versions }) => out.int16(key).int16(versions[0]).int16(versions[1]));
    out.int32(NO_THROTTLE);
  },
};

const APIS: readonly Api[] = [
  apiVersions,
  ...DISCOVERY_APIS,
  ...ADMIN_APIS,
  ...RECORD_APIS,
  ...GROUP_APIS,
  ...TRANSACTION_APIS,
];

/** The kind of a request, such as the one named `EndTxn`. `request` is without its size, here and below. */
export function apiOf(request: Buffer): Api {
  const [key, version] = [request.readInt16BE(0), request.readInt16BE(2)];
  const api = APIS.find((each) => each.key === key && version >= each.versions[0] && version <= each.versions[1]);
  if (api !== undefined) return api;
  throw new Refusal("UNSUPPORTED_VERSION", `The stand-in does not speak version ${version} of request ${key}.`);
}

/**
 * Carries out one request, and gives the response with its size, or nothing if none is due. Whatever it changes is
 * changed before it returns; only a fetch waits, until `signal` aborts at the latest. It rejects a request that it
 * cannot read, after which a broker closes the connection.
 */
export async function respond(broker: BrokerState, request: Buffer, signal: AbortSignal): Promise<Buffer | undefined> {
  const api = apiOf(request);
  const header = new WireReader(request);
  const [, version, correlationId] = [header.int16(), header.int16(), header.int32()];
  header.string(); // Client id.
  const flexible = version >= (api.flexibleFrom ?? Infinity);
  const [input, out] = [new WireReader(header.rest(), flexible), new WireWriter(flexible)];
  input.tags();

  broker.transactions.abortTimedOut();
  await api.answer(broker, { version, input, out, signal });

  const body = Buffer.concat(out.parts());
  if (body.length === 0) return undefined;
  const response = Buffer.concat([...new WireWriter(flexible).int32(0).int32(correlationId).tags().parts(), body]);
  response.writeInt32BE(response.length - 4);
  return response;
}
