// The etl query as a loop over kafkajs batches. At least once.
const { Kafka, logLevel, Partitioners } = require("kafkajs");

const { BENCH_BROKERS, BENCH_INPUT, BENCH_OUTPUT } = process.env;
/** `send` slows down with the square of the messages that it is given for a partition. */
const MESSAGES_PER_SEND = 1000;

async function main() {
  const client = new Kafka({ brokers: BENCH_BROKERS.split(","), logLevel: logLevel.ERROR });
  const [reader, writer] = [
    client.consumer({ groupId: BENCH_OUTPUT }),
    client.producer({ createPartitioner: Partitioners.DefaultPartitioner }),
  ];
  await writer.connect();
  await reader.connect();
  await reader.subscribe({ topics: [BENCH_INPUT], fromBeginning: true });
  await reader.run({
    partitionsConsumedConcurrently: 4,
    eachBatch: async ({ batch }) => {
      const pending = [];
      for (const message of batch.messages) {
        const event = JSON.parse(message.value.toString());
        if (event.action === "view") continue;
        const line = { id: event.id, user: event.user, country: event.country, total: event.amount * event.items };
        pending.push({ key: message.key, value: JSON.stringify(line) });
      }
      while (pending.length > 0)
        await writer.send({ topic: BENCH_OUTPUT, messages: pending.splice(0, MESSAGES_PER_SEND) });
    },
  });
}

main();
