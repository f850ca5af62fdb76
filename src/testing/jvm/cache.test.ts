import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { cachedFolder } from "./cache";

beforeEach(() => (process.env.FRESHET_CACHE = mkdtempSync(join(tmpdir(), "freshet-cache-"))));
afterEach(() => rmSync(process.env.FRESHET_CACHE!, { recursive: true }));

const writing = (text: string) => async (folder: string) => writeFileSync(join(folder, "file"), text);

test("fills a folder once", async () => {
  await cachedFolder("jars", writing("first"));
  const folder = await cachedFolder("jars", () => Promise.reject(new Error("filled again")));
  expect(readFileSync(join(folder, "file"), "utf8")).toBe("first");
});

test("of two that fill at once, both get the folder of the first to finish", async () => {
  const folder = await cachedFolder("jars", async (draft) => {
    await writing("slow")(draft);
    await cachedFolder("jars", writing("quick"));
  });
  expect(readFileSync(join(folder, "file"), "utf8")).toBe("quick");
  expect(readdirSync(dirname(folder))).toEqual(["jars"]);
});

test("a fill that fails leaves nothing behind", async () => {
  const failing = cachedFolder("jars", async (draft) => {
    await writing("half")(draft);
    throw new Error("offline");
  });
  await expect(failing).rejects.toThrow("offline");
  expect(readdirSync(join(process.env.FRESHET_CACHE!, "v1"))).toEqual([]);
});
