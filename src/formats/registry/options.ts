import type { OptionReader } from "../../support/options";
import { basicAuthorization, splitCredentials } from "./exchange";

export interface RegistrySettings {
  /** Without credentials, and without a final slash. */
  readonly urls: readonly string[];
  readonly authorization?: string;
  readonly subject?: string;
  /** A number, or "latest". */
  readonly version: string;
  /** Whether a writer may add its schema to the subject. */
  readonly autoRegister: boolean;
}

/** Unset without the option `registry.url`: framing is asked for, and never guessed. */
export function readRegistry(options: OptionReader): RegistrySettings | undefined {
  const addresses = options.string("registry.url");
  if (addresses === undefined) return undefined;
  const servers = addresses.split(/,\s*(?=https?:)/).map((address) => {
    const server = splitCredentials(address.trim());
    if (server !== undefined) return server;
    throw options.invalid("registry.url", "Give an http or https URL, such as http://localhost:8081.");
  });
  const [userInfo, token] = [options.string("registry.userInfo"), options.string("registry.token")?.trim()];
  if (token !== undefined && !/^[\x21-\x7e]+$/.test(token)) {
    throw options.invalid("registry.token", "Give the token alone, in ASCII with no spaces.");
  }
  const isLatest = (options.string("version") ?? "latest") === "latest";
  return {
    urls: servers.map(({ url }) => url.replace(/\/$/, "")),
    authorization: token ? `Bearer ${token}` : userInfo ? basicAuthorization(userInfo) : servers[0].authorization,
    subject: options.string("subject"),
    version: isLatest ? "latest" : String(options.integer("version", 1)),
    autoRegister: options.boolean("autoRegister") ?? true,
  };
}
