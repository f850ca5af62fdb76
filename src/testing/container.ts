import { existsSync } from "node:fs";
import { get } from "node:http";
import { createRequire } from "node:module";
import { homedir } from "node:os";
import { join } from "node:path";
import type * as Testcontainers from "testcontainers";
import { codeOf, FreshetError } from "../support/errors";
import type { LocalCluster } from "./local/local-cluster";
import { commonProperties } from "./local/settings";
import { freePorts, LOOPBACK } from "./ports";

const PING_TIMEOUT_MS = 2000;

/** Only an engine on this machine will do, since the broker is published on loopback. */
function engineSockets(): string[] {
  const { DOCKER_HOST, XDG_RUNTIME_DIR } = process.env;
  if (DOCKER_HOST) return /^(?:unix|npipe):\/\/(.+)/.exec(DOCKER_HOST)?.slice(1) ?? [];
  if (process.platform === "win32") return ["//./pipe/docker_engine"];
  const folders = ["/var/run", XDG_RUNTIME_DIR, join(homedir(), ".docker/run"), join(homedir(), ".docker/desktop")];
  return folders.flatMap((folder) => (folder ? [join(folder, "docker.sock")] : [])).filter(existsSync);
}

function answers(socketPath: string): Promise<boolean> {
  return new Promise((resolve) => {
    const request = { socketPath, path: "/_ping", agent: false, signal: AbortSignal.timeout(PING_TIMEOUT_MS) };
    get(request, (response) => resolve(response.resume().statusCode === 200)).on("error", () => resolve(false));
  });
}

async function loadTestcontainers(): Promise<typeof Testcontainers> {
  if (!(await Promise.all(engineSockets().map(answers))).includes(true)) {
    throw new FreshetError("TOOL_MISSING", "No Docker engine answers on this machine.");
  }
  try {
    return createRequire(__filename)("testcontainers");
  } catch (cause) {
    if (codeOf(cause) !== "MODULE_NOT_FOUND") throw cause;
    throw new FreshetError("TOOL_MISSING", 'Docker runs, but needs "npm install --save-dev testcontainers".', {
      cause,
    });
  }
}

/** Starts Apache Kafka's own image. Testcontainers removes the container if this process dies. */
export async function startContainer(version: string, wantedPort: number): Promise<Omit<LocalCluster, "nodes">> {
  const { GenericContainer, Wait } = await loadTestcontainers();
  const [port] = await freePorts([wantedPort]);
  const properties = {
    ...commonProperties(1),
    "node.id": 1,
    listeners: "OUTSIDE://:9092,CONTROLLER://localhost:9093,PLAINTEXT://localhost:9094",
    "advertised.listeners": `OUTSIDE://${LOOPBACK}:${port},PLAINTEXT://localhost:9094`,
    "listener.security.protocol.map": "OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT",
    "controller.quorum.voters": "1@localhost:9093",
  };
  const variables = Object.entries(properties).map(([name, value]) => [
    `KAFKA_${name.toUpperCase().replaceAll(".", "_")}`,
    String(value),
  ]);

  // Testcontainers has no option for the interface, and would publish the port on all of them.
  class LoopbackContainer extends GenericContainer {
    protected override async beforeContainerCreated(): Promise<void> {
      this.hostConfig.PortBindings = { "9092/tcp": [{ HostIp: LOOPBACK, HostPort: String(port) }] };
    }
  }
  const container = await new LoopbackContainer(`apache/kafka:${version}`)
    .withEnvironment(Object.fromEntries(variables))
    .withExposedPorts({ container: 9092, host: port })
    .withWaitStrategy(Wait.forLogMessage(/Kafka Server started/))
    .start();
  const ended = async (): Promise<string> => {
    let last = "";
    for await (const text of await container.logs({ tail: 1 })) last = String(text);
    return last;
  };
  return { brokers: `${LOOPBACK}:${port}`, ended, stop: async () => void (await container.stop()) };
}
