import { parse } from "csv-parse/sync";
import fc from "fast-check";
import { CHUNK_ROWS } from "../../../data/chunk";
import { readDialect } from "../../../formats/csv";
import { LIMITS } from "../../../support/limits";
import { OptionReader } from "../../../support/options";
import { csvCutter } from "../csv/cut-rows";
import { jsonLineCutter, JsonValues } from "./cut-json";
import { lineCutter } from "./cut-lines";
import { cutRecords, type Cutter, recordAt } from "./records";

const SEEDED = { seed: 4, numRuns: 300 };
const csv = (options = {}) => csvCutter({ dialect: readDialect(new OptionReader("CSV", options)) });

function cut(text: string, cutter: Cutter, size = Infinity) {
  const bytes = Buffer.from(text);
  const pieces = [];
  for (let at = 0; at < bytes.length; at += size) pieces.push(bytes.subarray(at, at + size));
  return [...cutRecords(pieces, cutter)].flatMap((records) =>
    records.lines.map((line, row) => ({ line, text: recordAt(records, row).toString() })),
  );
}
const texts = (...args: Parameters<typeof cut>) => cut(...args).map(({ text }) => text);

test.each<[string, () => Cutter]>([
  ["lines", () => lineCutter()],
  ["lines with lineSep", () => lineCutter(",,")],
  ["JSON lines", () => jsonLineCutter()],
  ["JSON values", () => new JsonValues().cut],
  ["CSV", () => csv()],
  ["CSV with an escape and a long separator", () => csv({ escape: "\\", sep: ",a", comment: "/" })],
])("%s are cut alike wherever the pieces end, even in damaged text", (_, cutter) => {
  const noise = fc.string({ unit: fc.constantFrom(...'"""\\\n\n\r,,[]{}a é/*'), maxLength: 40, size: "max" });
  fc.assert(
    fc.property(noise, fc.integer({ min: 1, max: 7 }), (text, size) => {
      expect(texts(text, cutter(), size)).toEqual(texts(text, cutter()));
    }),
    SEEDED,
  );
});

test("CSV rows are those that csv-parse finds", () => {
  const cell = fc.string({ unit: fc.constantFrom(...'a,"\n\r é') }).map((text) => `"${text.replaceAll('"', '""')}"`);
  const rows = fc.array(fc.tuple(fc.oneof(cell, fc.constant("x")), cell).map((cells) => cells.join(",")));
  fc.assert(
    fc.property(rows, fc.constantFrom("\n", "\r\n"), (lines, lineEnd) => {
      const text = lines.join(lineEnd);
      expect(texts(text, csv(), 5).flatMap((row) => parse(row))).toEqual(parse(text));
      expect(texts(text, csv(), 5)).toHaveLength(lines.length);
    }),
    SEEDED,
  );
});

test("a stray quote spoils one CSV row", () => {
  expect(texts('1,"open\n2,"b"\n3,5" disk\n4,"never', csv())).toEqual(['1,"open', '2,"b"', '3,5" disk', '4,"never']);
});

test("the elements of a JSON array come out one by one", () => {
  fc.assert(
    fc.property(fc.array(fc.jsonValue()), fc.constantFrom(0, 2), (values, indent) => {
      const found = texts(JSON.stringify(values, null, indent), new JsonValues().cut, 3);
      expect(found.map((text) => JSON.parse(text))).toEqual(JSON.parse(JSON.stringify(values)));
    }),
    SEEDED,
  );
});

test("a record knows the line on which it begins", () => {
  expect(cut('a\r\n\r\n"b\r\nb"\r\nc', csv(), 2).map(({ line }) => line)).toEqual([1, 3, 5]);
  expect(cut("a\r\rc", lineCutter()).map(({ line }) => line)).toEqual([1, 2, 3]);
});

test("an array on one line is cut a chunk at a time", () => {
  const batches = cutRecords([Buffer.from(`[${"{},".repeat(CHUNK_ROWS)}{}]\n{}`)], jsonLineCutter());
  expect(Array.from(batches, ({ lines }) => lines.length)).toEqual([CHUNK_ROWS, 1, 1]);
});

test("a record past the limit is refused before the rest is read", () => {
  const piece = Buffer.alloc(LIMITS.recordBytes / 4, "x");
  function* endless() {
    yield Buffer.from("first\n");
    for (;;) yield piece;
  }
  expect(() => [...cutRecords(endless(), lineCutter())]).toThrow(/begins on line 2 is past the limit/);
});
