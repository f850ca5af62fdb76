import { randomBytes } from "node:crypto";
import { cp, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { cachedFolder } from "../jvm/cache";
import { startJava } from "../jvm/java";
import { LOOPBACK } from "../ports";
import { commonProperties, propertiesText } from "./settings";

export interface KafkaRelease {
  readonly version: string;
  readonly classPath: readonly string[];
}

/** Kafka's form of a UUID. In hex digits, since one that starts with a dash would be read as a flag. */
export function randomKafkaId(): string {
  return `${randomBytes(11).toString("hex").slice(1)}A`;
}

/** Kafka's formatting tool takes a JVM start of its own, so it runs once for each version. */
function formattedTemplate({ version, classPath }: KafkaRelease): Promise<string> {
  return cachedFolder(`storage-${version}`, async (folder) => {
    const properties = {
      ...commonProperties(1),
      "node.id": 1,
      "log.dirs": join(folder, "data"),
      listeners: `PLAINTEXT://${LOOPBACK}:9092,CONTROLLER://${LOOPBACK}:9093`,
      "controller.quorum.voters": `1@${LOOPBACK}:9093`,
    };
    const file = join(folder, "format.properties");
    await writeFile(file, propertiesText(properties));
    const args = ["format", "--cluster-id", randomKafkaId(), "--config", file];
    const program = { classPath, mainClass: "kafka.tools.StorageTool", args, scratch: folder };
    await startJava("Kafka's storage tool", program).succeeded();
  });
}

/** Makes `folder` the empty data folder of one node of a cluster. */
export async function formatStorage(
  release: KafkaRelease,
  folder: string,
  clusterId: string,
  nodeId: number,
): Promise<void> {
  await cp(join(await formattedTemplate(release), "data"), folder, { recursive: true });
  const identity = { version: 1, "cluster.id": clusterId, "node.id": nodeId, "directory.id": randomKafkaId() };
  await writeFile(join(folder, "meta.properties"), propertiesText(identity));
}
