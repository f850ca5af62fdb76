import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { FORMAT_VERSION } from "../../src/checkpoint/level/header";
import { temporaryFolder } from "../support/folders";
import { SCENARIOS } from "./scenarios";
import { FIXTURES, Site } from "./site";

const versions = readdirSync(FIXTURES)
  .filter((name) => /^v\d+$/.test(name))
  .sort((a, b) => a.localeCompare(b, "en", { numeric: true }));

describe.each(versions)("what %s stored", (version) => {
  test.each(readdirSync(join(FIXTURES, version)))("resumes to the output of a run with no break: %s", async (name) => {
    const scenario = SCENARIOS[name];
    const unbroken = await Site.with(scenario, temporaryFolder(), (site) => site.runThrough());
    expect(unbroken).not.toEqual([]);

    await Site.with(scenario, temporaryFolder(), async (site) => {
      await site.restore(join(FIXTURES, version, name));
      const batchIds: number[] = [];
      site.freshet.streams.addListener({ onQueryProgress: ({ progress }) => void batchIds.push(progress.batchId) });
      expect(await site.runRounds(2)).toEqual(unbroken);
      expect(batchIds[0]).toBeGreaterThan(0);
      expect(site.warnings.join()).not.toContain("marker");
    });
  });
});

test("the newest fixtures are of every scenario, and of the format that is written now", () => {
  const newest = join(FIXTURES, versions.at(-1)!);
  expect(readdirSync(newest).sort()).toEqual(Object.keys(SCENARIOS).sort());
  const header = readFileSync(join(newest, "aggregates/checkpoint/freshet-checkpoint.json"), "utf8");
  expect(JSON.parse(header).format).toBe(FORMAT_VERSION);
});
