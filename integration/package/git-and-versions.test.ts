import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { ROOT } from "../support";
import { Project } from "./project";

const project = new Project();

// This installs the last commit, not the files as they stand.
beforeAll(() => project.run("npm", "install", "--prefer-offline", `git+${pathToFileURL(ROOT)}`));

test.each([20, 22, 24])("installed from a git URL, it runs on Node.js %i", async (major) => {
  const runtime = new Project();
  const binaries = `node-${process.platform}-${process.arch}`;
  await runtime.run("npm", "install", "--ignore-scripts", "--prefer-offline", `${binaries}@${major}`);
  const node = join(runtime.folder, "node_modules", binaries, "bin", "node");
  expect(await project.run(node, "--version")).toMatch(new RegExp(`^v${major}\\.`));
  for (const script of ["job.mjs", "job.cjs"]) await project.expectToWork(node, script);
});
