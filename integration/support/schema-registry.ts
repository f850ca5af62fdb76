import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

interface Registered {
  readonly schema: string;
  readonly schemaType?: string;
  readonly references?: readonly { name: string; subject: string; version: number }[];
}

/** The parts of Confluent Schema Registry's REST API that Freshet calls, on this thread. */
export class LocalRegistry {
  url = "";
  /** As "GET /schemas/ids/1". */
  readonly requests: string[] = [];
  readonly entries: (Registered & { id: number; subject: string; version: number })[] = [];
  /** The header that every request must carry. */
  authorization?: string;
  /** While set, every request gets this status, or has its connection dropped. */
  outage?: number | "drop";

  private readonly server = createServer((request, response) => {
    let body = "";
    request.on("data", (part) => (body += part));
    request.on("end", () => {
      this.requests.push(`${request.method} ${request.url}`);
      if (this.outage === "drop") return request.socket.destroy();
      const isLoggedIn = this.authorization === undefined || request.headers.authorization === this.authorization;
      const status = this.outage ?? (isLoggedIn ? undefined : 401);
      const [code, answer] = status ? [status, { error_code: status }] : this.answer(request.url!, body);
      response
        .writeHead(code, { "content-type": "application/vnd.schemaregistry.v1+json" })
        .end(JSON.stringify(answer));
    });
  });

  static async start(): Promise<LocalRegistry> {
    const registry = new LocalRegistry();
    await once(registry.server.listen(0, "127.0.0.1"), "listening");
    registry.url = `http://127.0.0.1:${(registry.server.address() as AddressInfo).port}`;
    return registry;
  }

  register(subject: string, schema: object, more: Omit<Registered, "schema"> = {}): number {
    const version = this.entries.filter((each) => each.subject === subject).length + 1;
    return this.entries.push({
      ...more,
      id: this.entries.length + 1,
      subject,
      version,
      schema: JSON.stringify(schema),
    });
  }

  async stop(): Promise<void> {
    this.server.closeAllConnections();
    await once(this.server.close(), "close");
  }

  private answer(path: string, body: string): [number, unknown] {
    const found = (entry: unknown, error_code: number): [number, unknown] =>
      entry ? [200, entry] : [404, { error_code }];
    const [, root, subject, third, version] = path.split("/").map(decodeURIComponent);
    const versions = this.entries.filter((each) => each.subject === subject);
    if (root === "schemas") {
      const { schema, schemaType, references } = this.entries[Number(third) - 1] ?? {};
      return found(schema && { schema, schemaType, references }, 40403);
    }
    if (root !== "subjects") return found(undefined, 404);
    if (body === "") {
      const entry = versions.at(version === "latest" ? -1 : Number(version) - 1);
      return found(entry, versions.length === 0 ? 40401 : 40402);
    }
    const { schema, ...more } = JSON.parse(body) as Registered;
    if (third === "versions") return [200, { id: this.register(subject, JSON.parse(schema), more) }];
    return found(
      versions.find((each) => each.schema === schema),
      versions.length === 0 ? 40401 : 40403,
    );
  }
}
