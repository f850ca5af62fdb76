import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { FreshetError } from "freshet";
import { endOf, pagesOf } from "../../src/checkpoint/key-value-store";
import { openStore } from "../../src/checkpoint/open-store";
import { temporaryFolder } from "../support/folders";
import { SCENARIOS } from "./scenarios";
import { FIXTURES, Site } from "./site";

/** FUZZ_RUNS=2000 searches further. */
const numRuns = Number(process.env.FUZZ_RUNS ?? 25);
const TIMEOUT_MS = 2000 * numRuns;

const STATEFUL = [
  "aggregates",
  "tumbling-windows",
  "sessions",
  "deduplicate-within-watermark",
  "limit",
  "join",
  "processor",
];

const damages = fc.record({
  target: fc.noBias(fc.nat()),
  at: fc.noBias(fc.nat()),
  bytes: fc.oneof(fc.uint8Array({ minLength: 1, maxLength: 4 }), fc.constant(Uint8Array.of(0xff, 0xff, 0xff, 0x7f))),
  cutsOff: fc.constantFrom(false, false, false, true),
});

type Damage = typeof damages extends fc.Arbitrary<infer T> ? T : never;

function damaged(original: Buffer, { at, bytes, cutsOff }: Damage): Buffer {
  const [copy, position] = [Buffer.from(original), at % (original.length || 1)];
  if (cutsOff) return copy.subarray(0, position);
  Buffer.from(bytes).copy(copy, position);
  return copy;
}

/** The output, or what the query failed with. */
function resumeAfter(name: string, harm: (site: Site) => unknown): Promise<unknown> {
  return Site.with(SCENARIOS[name], temporaryFolder(), async (site) => {
    await site.restore(join(FIXTURES, "v1", name));
    await harm(site);
    return site.runRounds(2).catch((error: unknown) => error);
  });
}

test(
  "a checkpoint with any file damaged is refused, or resumes exactly",
  async () => {
    const exact = await resumeAfter("files-sink-committed", () => {});
    const property = fc.asyncProperty(damages, async (damage) => {
      const outcome = await resumeAfter("files-sink-committed", ({ checkpoint }) => {
        const files = readdirSync(checkpoint, { recursive: true, withFileTypes: true }).filter((entry) =>
          entry.isFile(),
        );
        const paths = files.map(({ parentPath, name }) => join(parentPath, name)).sort();
        const path = paths[damage.target % paths.length];
        writeFileSync(path, damaged(readFileSync(path), damage));
      });
      if (outcome instanceof FreshetError) expect(outcome.code).toMatch(/^CHECKPOINT_(DAMAGED|FORMAT_TOO_NEW)$/);
      else expect(outcome).toEqual(exact);
    });
    await fc.assert(property, { seed: 7, numRuns, endOnFailure: true });
  },
  TIMEOUT_MS,
);

test(
  "any entry that is damaged under a right checksum gives rows or a FreshetError",
  async () => {
    const names = fc.constantFrom(
      ...STATEFUL,
      "file-source",
      "files-spilled",
      "files-sink-committed",
      "files-letters-owed",
    );
    const property = fc.asyncProperty(names, damages, async (name, damage) => {
      const outcome = await resumeAfter(name, async ({ checkpoint }) => {
        const store = await openStore(checkpoint);
        const entries: [string, Buffer][] = [];
        for await (const page of pagesOf(store, "", endOf(""))) entries.push(...page);
        const [key, value] = entries[damage.target % entries.length];
        await store.write([[key, damaged(value, damage)]], { sync: false });
        await store.close();
      });
      if (!Array.isArray(outcome)) expect(outcome).toBeInstanceOf(FreshetError);
    });
    await fc.assert(property, { seed: 7, numRuns: 2 * numRuns, endOnFailure: true });
  },
  TIMEOUT_MS,
);
