import { createHash } from "node:crypto";
import { readdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { FreshetError } from "../../support/errors";
import { cachedFolder } from "./cache";
import { SupervisedProcess } from "./supervised-process";

const COMMAND_NOT_FOUND = 127;
const MAVEN = process.platform === "win32" ? ["cmd", "/c", "mvn"] : ["mvn"];
const COPY_JARS = ["-B", "dependency:copy-dependencies", "-DoutputDirectory=lib", "-DincludeScope=runtime"];
const PROGRESS_EVERY_MS = 5000;

function projectFile(coordinates: readonly string[]): string {
  const dependencies = coordinates.map((coordinate) => {
    const [group, artifact, version] = coordinate.split(":");
    return `<dependency><groupId>${group}</groupId><artifactId>${artifact}</artifactId><version>${version}</version></dependency>`;
  });
  return `<project>
<modelVersion>4.0.0</modelVersion><groupId>freshet</groupId><artifactId>jars</artifactId><version>1</version>
<dependencies>${dependencies.join("\n")}</dependencies>
</project>`;
}

async function download(name: string, folder: string): Promise<void> {
  const started = Date.now();
  let files = 0;
  const report = (state: string): void => {
    const seconds = Math.round((Date.now() - started) / 1000);
    process.stderr.write(`freshet: fetching ${name}: ${state}, ${files} files downloaded in ${seconds} s\n`);
  };
  const run = (): SupervisedProcess =>
    new SupervisedProcess(`Maven, while fetching ${name},`, [...MAVEN, ...COPY_JARS], {
      cwd: folder,
      scratch: folder,
      onLine: (line) => (files += Number(line.includes("Downloaded from"))),
    });

  process.stderr.write(`freshet: fetching ${name} with Maven. It is kept for next time.\n`);
  const ticker = setInterval(report, PROGRESS_EVERY_MS, "working");
  try {
    const code = await run().exited;
    if (code === COMMAND_NOT_FOUND) throw new FreshetError("TOOL_MISSING", '"mvn" cannot be run. Install Maven.');
    // Two Mavens that download the same file into the user's repository can trip each other up, once.
    if (code !== 0) await run().succeeded();
    report("done");
  } finally {
    clearInterval(ticker);
  }
}

/**
 * The paths of the jars for `group:artifact:version` coordinates and all that they need, with the named ones first and
 * in the order given. They are fetched once, by the user's own Maven, so its mirrors and proxies apply.
 */
export async function mavenJars(name: string, coordinates: readonly string[]): Promise<string[]> {
  const digest = createHash("sha256").update(coordinates.join()).digest("hex").slice(0, 8);
  const folder = await cachedFolder(`${name.toLowerCase().replace(/[^\w.]+/g, "-")}-${digest}`, async (draft) => {
    await writeFile(join(draft, "pom.xml"), projectFile(coordinates));
    await download(name, draft);
  });
  const all = (await readdir(join(folder, "lib"))).sort();
  const named = coordinates.map((coordinate) => `${coordinate.split(":").slice(1).join("-")}.jar`);
  return [...new Set([...named.filter((jar) => all.includes(jar)), ...all])].map((jar) => join(folder, "lib", jar));
}
