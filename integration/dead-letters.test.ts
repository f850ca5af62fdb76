import { run, stock, temporaryFolder } from "./support";

test("the example sets each bad order aside once, across runs", async () => {
  const topics = [
    await stock.createTopic("orders"),
    await stock.createTopic("prices"),
    await stock.createTopic("dead"),
  ];
  const [source, target, dead] = topics;
  const options = { args: topics, env: { CHECKPOINTS: temporaryFolder() } };
  const [good, cutOff, empty] = ['{"id":1,"total":9,"items":2}', '{"id":2,"tot', '{"id":3,"total":5,"items":0}'];

  await stock.produce(source, [good, cutOff]);
  expect(await run("examples/dead-letters.mts", options)).toMatchObject({
    code: 0,
    stdout: "Read 2 orders, and set 1 aside.\n",
    stderr: expect.stringContaining(`topic ${source}, partition 0, offset 1`),
  });
  await stock.produce(source, [empty]);
  expect(await run("examples/dead-letters.mts", options)).toMatchObject({ code: 0 });
  expect(await stock.values(target)).toEqual(['{"id":1,"price":4.5}']);
  expect(await stock.values(dead)).toEqual([cutOff, empty]);
});
