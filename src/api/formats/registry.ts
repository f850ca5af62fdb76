import { AnalysisError } from "../../support/errors";
import { mergeOptions, type Options, type OptionValue } from "../../support/options";

/** Where a Confluent Schema Registry is, and how to log in. */
export interface Registry {
  /** Several servers of one registry are separated by commas. */
  readonly url: string;
  /** HTTP basic, or a bearer token. */
  readonly auth?:
    | { readonly username: string; readonly password: string }
    | { readonly user: string; readonly password: string }
    | { readonly token: string };
}

/** The options for records that begin with Confluent's 5-byte header. */
export interface RegistryOptions {
  readonly registry?: Registry | string;
  /** Usually the topic's name and "-value". */
  readonly subject?: string;
  /** Of the subject. The latest by default. */
  readonly version?: number | "latest";
  /** Whether writing may register a schema that the subject lacks. True by default. */
  readonly autoRegister?: boolean | string;
}

/** The options as SQL spells them: `registry` becomes `registry.url` and the like, and a schema its JSON. */
export function flattenOptions(options: RegistryOptions | undefined): Options {
  const { registry, ...rest } = options ?? {};
  const flat = mergeOptions({}, rest as Record<string, OptionValue>);
  if (registry === undefined) return flat;
  const { url, auth } = typeof registry === "string" ? { url: registry, auth: undefined } : registry;
  const { user, username = user, password, token } = (auth ?? {}) as Record<string, string | undefined>;
  const isBasic = username !== undefined && password !== undefined;
  if (!url || (auth && !isBasic && token === undefined)) {
    throw new AnalysisError(
      "INVALID_OPTION",
      'The option "registry" takes { url, auth }, where any auth is { username, password } or { token }. A part is missing.',
    );
  }
  return mergeOptions(flat, {
    "registry.url": String(url),
    "registry.userInfo": isBasic ? `${username}:${password}` : undefined,
    "registry.token": token,
  });
}
