// Installs the dependencies and builds dist/, each only if it is missing or out of date.
import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const root = fileURLToPath(new URL("..", import.meta.url));
const modified = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
const packagesIn = (path) =>
  existsSync(join(root, path)) ? JSON.parse(readFileSync(join(root, path), "utf8")).packages : {};

/** Its output goes to standard error, since that of `npm pack` is read by scripts. */
function npm(...args) {
  execFileSync("npm", args, { cwd: root, stdio: ["ignore", 2, 2], shell: process.platform === "win32" });
}

const installed = packagesIn("node_modules/.package-lock.json");
const locked = Object.entries(packagesIn("package-lock.json")).filter(
  ([path, { optional }]) => path !== "" && !optional,
);
if (locked.some(([path, { version }]) => installed[path]?.version !== version)) {
  console.error("Installing dependencies…");
  npm("ci", "--ignore-scripts", "--include=dev", "--no-dry-run");
}

const sources = readdirSync(join(root, "src"), { recursive: true }).filter((name) => !name.endsWith(".test.ts"));
if (sources.some((name) => modified(join("src", name)) > modified("dist/index.js"))) {
  console.error("Building…");
  rmSync(join(root, "dist"), { recursive: true, force: true });
  npm("run", "--silent", "build");
}
