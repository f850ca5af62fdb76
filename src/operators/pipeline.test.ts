import type { Chunk } from "../data/chunk";
import { pull, push, stage } from "./pipeline";

const chunk: Chunk = { length: 1, columns: [] };

function endlessSource() {
  const state = { produced: 0, closed: false };
  const pipeline = push(async function* () {
    try {
      for (;;) {
        state.produced++;
        yield chunk;
      }
    } finally {
      await new Promise(setImmediate);
      state.closed = true;
    }
  });
  return { state, pipeline: stage(pipeline, (chunks) => chunks) };
}

test("a source runs no further ahead than its consumer, through any stage", async () => {
  const { state, pipeline } = endlessSource();
  let taken = 0;
  for await (const { length } of pull(pipeline)) {
    await new Promise(setImmediate);
    taken += length;
    expect(state.produced).toBe(taken);
    if (taken === 5) break;
  }
});

test("when the consumer gives up, the source has let go before the loop ends", async () => {
  const { state, pipeline } = endlessSource();
  const chunks = pull(pipeline);
  await chunks.next();
  await chunks.return();
  expect(state.closed).toBe(true);
});

test("an error comes after the chunks before it", async () => {
  const chunks = pull(
    push(function* () {
      yield chunk;
      throw new Error("boom");
    }),
  );
  expect((await chunks.next()).value).toBe(chunk);
  await expect(chunks.next()).rejects.toThrow("boom");
});
