import { readFileSync } from "node:fs";
import type { TlsConfig } from "../../../kafka/config";
import { AnalysisError, codeOf } from "../../../support/errors";
import type { OptionReader } from "../../../support/options";

// Java's names come first. The last of each is librdkafka's. An option takes a file's path or the PEM text itself.
const AUTHORITIES = ["kafka.ssl.truststore.certificates", "kafka.ssl.truststore.location", "kafka.ssl.ca.location"];
const CHAIN = ["kafka.ssl.keystore.certificate.chain", "kafka.ssl.keystore.location", "kafka.ssl.certificate.location"];
const KEY = ["kafka.ssl.keystore.key", "kafka.ssl.keystore.location", "kafka.ssl.key.location"];
const STORE_TYPES = ["kafka.ssl.truststore.type", "kafka.ssl.keystore.type"];
const KEY_PASSWORDS = ["kafka.ssl.key.password", "kafka.ssl.keystore.password"];
const HOST_CHECK = "kafka.ssl.endpoint.identification.algorithm";

export const TLS_OPTIONS: readonly string[] = [
  ...[...AUTHORITIES, ...CHAIN, ...KEY, ...STORE_TYPES, ...KEY_PASSWORDS],
  ...[HOST_CHECK, "kafka.ssl.truststore.password"],
];

const PEM_BLOCK = /-----BEGIN ([A-Z0-9 ]+)-----([^]*?)-----END \1-----/g;

export function readTls(reader: OptionReader): TlsConfig {
  for (const name of STORE_TYPES) {
    const type = reader.string(name)?.trim().toUpperCase() ?? "PEM";
    if (type !== "PEM") throw notPem(`The option "${name}" asks for a ${type} store`);
  }
  const [cert, key] = [readPem(reader, CHAIN, "CERTIFICATE"), readPem(reader, KEY, "PRIVATE KEY")];
  if ((cert === undefined) !== (key === undefined)) {
    const missing = cert === undefined ? CHAIN[0] : KEY[0];
    throw new AnalysisError("MISSING_OPTION", `A client certificate and its key go together. Add "${missing}".`);
  }
  return {
    ca: readPem(reader, AUTHORITIES, "CERTIFICATE"),
    cert,
    key,
    passphrase: reader.string(KEY_PASSWORDS[0]) ?? reader.string(KEY_PASSWORDS[1]),
    verifyHost: reader.choice(HOST_CHECK, ["https", "", "none"]) === "https" || reader.string(HOST_CHECK) === undefined,
  };
}

function readPem(reader: OptionReader, names: readonly string[], label: string): string | undefined {
  const name = names.find((each) => reader.string(each));
  return name && loadPem(reader.string(name) ?? "", label, `The option "${name}"`);
}

/**
 * The PEM blocks whose label ends in `label`, from a file or from the text itself.
 *
 * @param subject Names the setting in an error, which never quotes it unless it is a path: it may be a key.
 */
function loadPem(pathOrText: string, label: string, subject: string): string {
  const isText = pathOrText.includes("-----");
  // Dropping zero bytes reads a file that was saved as UTF-16.
  const text = isText ? pathOrText : readFile(pathOrText, subject).replaceAll("\0", "");
  const blocks = [...text.matchAll(PEM_BLOCK)];
  if (blocks.length === 0 && !isText) throw notPem(`${subject} names ${pathOrText}, which is not a PEM file`);
  const wanted = blocks.filter(([, kind]) => kind.endsWith(label));
  if (wanted.length > 0) return wanted.map(([block, kind, body]) => tidy(block, kind, body)).join("\n");
  throw new AnalysisError("INVALID_OPTION", `${subject} holds no "-----BEGIN ${label}-----" block. Add it, whole.`);
}

/** A properties file or an environment variable leaves spaces or `\n` where the line breaks were. */
function tidy(block: string, kind: string, body: string): string {
  if (body.includes("Proc-Type:")) return block;
  const lines = body.replace(/\\[rn]|[\s\\]/g, "").replace(/.{1,64}/g, "$&\n");
  return `-----BEGIN ${kind}-----\n${lines}-----END ${kind}-----`;
}

function readFile(path: string, subject: string): string {
  try {
    return readFileSync(path, "latin1");
  } catch (error) {
    // What is not spelt like a file's name may be a key that has lost its first line.
    const what = /\.\w+$/.test(path) ? path : "a file";
    throw new AnalysisError(
      "INVALID_OPTION",
      `${subject} names ${what}, which cannot be read (${codeOf(error)}). Give the path of a PEM file, or its text.`,
    );
  }
}

function notPem(what: string): AnalysisError {
  return new AnalysisError(
    "KAFKA_UNSUPPORTED_SECURITY",
    `${what}. JKS and PKCS12 stores are not supported: convert it to PEM with ` +
      `"keytool -importkeystore -srckeystore store.jks -destkeystore store.p12 -deststoretype PKCS12" and ` +
      `"openssl pkcs12 -in store.p12 -out store.pem -nodes", and give that file, with the store's type set to PEM.`,
  );
}
