import { Partitioners } from "kafkajs";
import { eventually, stock, uniqueName } from "./support";

test("the independent reader skips aborted records, markers and open transactions", async () => {
  const topic = await stock.createTopic("stock");
  const [a, b] = ["a", "b"].map((name) =>
    stock.kafka.producer({
      transactionalId: uniqueName(name),
      createPartitioner: Partitioners.DefaultPartitioner,
      retry: { initialRetryTime: 20, maxRetryTime: 500, retries: 30 },
    }),
  );
  const begin = async (producer: typeof a, value: string) => {
    await producer.connect();
    const transaction = await producer.transaction();
    await transaction.send({ topic, messages: [{ key: Buffer.alloc(4), value }] });
    return transaction;
  };
  try {
    const outer = await begin(a, "aborted last");
    await (await begin(b, "aborted first")).abort();
    await stock.produce(topic, ["plain"]);
    await outer.abort();
    await (await begin(a, "committed")).commit();
    await begin(b, "open");
    await eventually(async () => expect(await stock.values(topic)).toEqual(["plain", "committed"]));
  } finally {
    await Promise.all([a.disconnect(), b.disconnect()]);
  }
});
