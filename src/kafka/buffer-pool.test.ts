import { BufferPool } from "./buffer-pool";

const MIB = 1024 * 1024;

test("memory is lent again only once it is given back, and once however many parts are", () => {
  const pool = new BufferPool();
  const first = pool.take(MIB + 5);
  expect(pool.take(MIB).buffer === first.buffer).toBe(false);
  pool.give(first.subarray(10, 20));
  pool.give(first.subarray(20));
  const again = pool.take(MIB + 900);
  expect([again.buffer === first.buffer, again.length]).toEqual([true, MIB + 900]);
  expect(pool.take(MIB).buffer === first.buffer).toBe(false);
});

test("it keeps no stranger's memory, and no more than its bound", () => {
  const pool = new BufferPool();
  for (const buffer of [Buffer.alloc(MIB), pool.take(17 * MIB)]) {
    pool.give(buffer);
    expect(pool.take(MIB).buffer === buffer.buffer).toBe(false);
  }
});
