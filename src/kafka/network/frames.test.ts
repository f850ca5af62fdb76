import fc from "fast-check";
import { FrameReader } from "./frames";

test("frames come out whole, however the reads cut them", () => {
  const frame = fc
    .tuple(fc.constantFrom(1, 5, 300, 40_000), fc.nat(255))
    .map(([size, byte]) => Buffer.alloc(size, byte));
  const reads = fc.array(fc.constantFrom(1, 3, 1000, 70_000), { maxLength: 20 });
  const property = fc.property(fc.array(frame, { maxLength: 5 }), reads, (frames, sizes) => {
    const stream = Buffer.concat(frames.flatMap((each) => [Buffer.of(0, 0, each.length >> 8, each.length), each]));
    const seen: Buffer[] = [];
    const reader = new FrameReader({ accepts: () => true, frame: (bytes) => seen.push(bytes) });
    for (let at = 0; at < stream.length;) {
      const count = stream.copy(reader.space(), 0, at, Math.min(at + (sizes.pop() ?? Infinity), stream.length));
      reader.received(count);
      at += count;
    }
    return seen.length === frames.length && seen.every((each, index) => each.equals(frames[index]));
  });
  fc.assert(property, { seed: 7, numRuns: 200 });
});
