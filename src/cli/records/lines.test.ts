import fc from "fast-check";
import { linesOf } from "./lines";

async function read(bytes: Buffer, size: number): Promise<Buffer[]> {
  async function* pieces() {
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
  }
  const lines: Buffer[] = [];
  for await (const some of linesOf(pieces())) lines.push(...some);
  return lines;
}

test("any text gives its lines, however it was saved and however it arrives", async () => {
  const saved = fc.constantFrom(
    (text: string) => Buffer.from(text),
    (text: string) => Buffer.from(`\ufeff${text}`),
    (text: string) => Buffer.from(`\ufeff${text}`, "utf16le"),
  );
  const lines = fc.array(fc.string({ unit: "grapheme" }));
  await fc.assert(
    fc.asyncProperty(
      lines,
      saved,
      fc.constantFrom("\n", "\r\n"),
      fc.integer({ min: 1, max: 9 }),
      async (all, save, end, size) => {
        expect((await read(save(all.map((line) => line + end).join("")), size)).map(String)).toEqual(all);
      },
    ),
    { seed: 1 },
  );
});

test("bytes that are not UTF-8 pass unchanged, and the last line needs no end", async () => {
  expect(await read(Buffer.of(0xe9, 10, 0xff), 2)).toEqual([Buffer.of(0xe9), Buffer.of(0xff)]);
});

test("a line that never ends is refused", async () => {
  async function* endless() {
    for (const piece = Buffer.alloc(1 << 20, "x"); ;) yield piece;
  }
  await expect(linesOf(endless()).next()).rejects.toMatchObject({ code: "LIMIT_EXCEEDED" });
});
