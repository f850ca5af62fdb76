import fc from "fast-check";
import { textAt } from "./text-at";

test("any range of any bytes reads as Node.js decodes it", () => {
  const bytes = fc.oneof(
    fc.string({ maxLength: 40, size: "max" }).map((text) => Buffer.from(text)),
    fc.string({ unit: "binary" }).map((text) => Buffer.from(text)),
    fc.uint8Array().map((array) => Buffer.from(array)),
  );
  const property = fc.property(bytes, fc.nat(3), fc.nat(40), (buffer, skipped, length) => {
    const [start, end] = [skipped, skipped + length].map((at) => Math.min(at, buffer.length));
    return textAt(buffer, start, end) === buffer.toString("utf8", start, end);
  });
  fc.assert(property, { seed: 7, numRuns: 1000 });
});
