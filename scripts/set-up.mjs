// Installs the dependencies and builds dist/, each only if it is missing or older than what it is made from.
import { execFileSync } from "node:child_process";
import { readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const modified = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
const npm = (...args) =>
  execFileSync("npm", args, { cwd: root, stdio: "inherit", shell: process.platform === "win32" });

if (modified("node_modules/.package-lock.json") < modified("package-lock.json")) {
  console.error("Installing dependencies…");
  npm("ci", "--ignore-scripts");
}

const sources = readdirSync(join(root, "src"), { recursive: true }).filter((name) => !name.endsWith(".test.ts"));
if (sources.some((name) => modified(join("src", name)) > modified("dist/index.js"))) {
  console.error("Building…");
  rmSync(join(root, "dist"), { recursive: true, force: true });
  npm("run", "--silent", "build");
}
