import { type Freshet, fromJson } from "freshet";
import { brokers, stock } from "../support";

const EVENT = "id BIGINT, user STRING, country STRING, action STRING, amount DOUBLE, items INT, ts TIMESTAMP";

export async function eventsTopic(total: number) {
  const topic = await stock.createTopic("events", 4);
  const events = Array.from({ length: total }, (_, id) => {
    const [user, ts] = [`user-${(id * 7) % 50}`, new Date(1767225600000 + id * 100)];
    const event = {
      id,
      user,
      country: "BR",
      action: id % 2 ? "view" : "cart",
      amount: (id % 400) / 4,
      items: 1 + (id % 5),
      ts,
    };
    return { key: user, value: JSON.stringify(event) };
  });
  await stock.produce(topic, events);
  return topic;
}

export const events = (freshet: Freshet, topic: string, options = {}) =>
  freshet.readStream
    .format("kafka")
    .options({ "kafka.bootstrap.servers": brokers, subscribe: topic, startingOffsets: "earliest", ...options })
    .load()
    .select(fromJson("value", EVENT).alias("e"))
    .select("e.*");
