import fc from "fast-check";
import { viewOf } from "../../../data/encoding/primitives";
import { KeyTable } from "./key-table";

test("numbers keys as a Map of their text would", () => {
  const keys = fc.array(fc.string({ unit: fc.constantFrom("a", "b"), maxLength: 9 }), { maxLength: 600, size: "max" });
  const property = fc.property(keys, fc.constantFrom("", "x".repeat(70)), (texts, prefix) => {
    const [table, twin] = [new KeyTable(), new Map<string, number>()];
    const all = texts.map((text) => prefix + text);
    const actual = all.map((text) => {
      const view = viewOf(Buffer.from(`-${text}-`));
      return [table.find(view, 1, text.length + 1), table.intern(view, 1, text.length + 1)];
    });
    const expected = all.map((text) => {
      const before = twin.get(text) ?? -1;
      if (before < 0) twin.set(text, twin.size);
      return [before, twin.get(text)];
    });
    expect(actual).toEqual(expected);
    expect(table.keysFrom(0).map(String)).toEqual([...twin.keys()]);
  });
  fc.assert(property, { seed: 5, numRuns: 20 });
});
