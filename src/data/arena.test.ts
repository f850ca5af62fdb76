import { Arena, chunkArray, inArena } from "./arena";
import { repeat } from "./take";
import { INT } from "./types";
import { valuesOf } from "./values";

const draw = () => [chunkArray(Uint8Array, 3), chunkArray(Float64Array, 2), chunkArray(Int32Array, 5)];

test("an arena's arrays are zeros that do not overlap, and from the second chunk on the same memory", () => {
  const arena = new Arena();
  const rounds = [0, 1, 2].map(() => {
    const arrays = inArena(arena, draw);
    for (const array of arrays) {
      expect(array.every((value) => value === 0)).toBe(true);
      array.fill(-1);
    }
    arena.reset();
    return arrays;
  });
  expect(new Set([...rounds[1], ...rounds[2]].map(({ buffer }) => buffer)).size).toBe(1);
});

test("what is made outside an arena, after a failure in it, or to be kept, outlasts the chunk", () => {
  const arena = new Arena();
  inArena(arena, draw);
  arena.reset();
  const constant = inArena(arena, () => repeat(INT, 7, 2));
  expect(() => inArena(arena, () => JSON.parse("{"))).toThrow();
  const outside = chunkArray(Int32Array, 2).fill(9);
  arena.reset();
  expect([valuesOf(constant, INT), [...outside]]).toEqual([
    [7, 7],
    [9, 9],
  ]);
});
