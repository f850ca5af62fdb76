// The tour that `npm start` runs: a job that is stopped and resumed, and that copies each record exactly once.
import { deepStrictEqual } from "node:assert";
import { rm } from "node:fs/promises";
import { createDataFrame, FreshetError, fromJson, read, readStream } from "freshet";
import { type StartedKafka, startKafka, startStandIn } from "freshet/testing";

const SCHEMA = "id INT, nome STRING, salario INT";
const FIRST = [
  { id: 1, nome: "Maria", salario: 3000 },
  { id: 2, nome: "Jose", salario: 4000 },
  { id: 3, nome: "Joao", salario: 3500 },
  { id: 4, nome: "Pedro", salario: 3400 },
];
const LATER = [
  { id: 5, nome: "Ana", salario: 5200 },
  { id: 6, nome: "Clara", salario: 2800 },
];

// Each run has names of its own, so that it can be repeated on a broker that keeps its topics.
const name = `freshet-demo-${Date.now().toString(36)}`;
const [source, target] = [`${name}-staff`, `${name}-copy`];
const checkpoint = `${process.env.CHECKPOINTS ?? "checkpoints"}/${name}`;

async function startBroker(): Promise<StartedKafka> {
  try {
    const kafka = await startKafka();
    console.log(`Apache Kafka is at ${kafka.brokers}.`);
    return kafka;
  } catch (error) {
    if (!(error instanceof FreshetError) || error.code !== "KAFKA_UNAVAILABLE") throw error;
    console.log(`${error.message}\nUsing the in-process stand-in for Kafka instead.`);
    return startStandIn();
  }
}

async function produce(brokers: string, people: typeof FIRST): Promise<void> {
  const rows = people.map((person) => ({ value: JSON.stringify(person) }));
  await createDataFrame(rows, "value STRING")
    .write.format("kafka")
    .option("kafka.bootstrap.servers", brokers)
    .option("topic", source)
    .save();
  for (const { value } of rows) console.log(value);
}

function staff(brokers: string) {
  return readStream
    .format("kafka")
    .option("kafka.bootstrap.servers", brokers)
    .option("subscribe", source)
    .option("startingOffsets", "earliest")
    .load()
    .selectExpr("CAST(value AS STRING)")
    .select(fromJson("value", SCHEMA).alias("saida"))
    .select("saida.*");
}

async function copyThenStop(brokers: string): Promise<void> {
  const query = await staff(brokers)
    .selectExpr("to_json(struct(*)) AS value")
    .writeStream.format("kafka")
    .trigger({ processingTime: "2 seconds" })
    .option("kafka.bootstrap.servers", brokers)
    .option("topic", target)
    .option("checkpointLocation", checkpoint)
    .start();
  await query.processAllAvailable();
  await query.stop();
  for (const { batchId, numInputRows } of query.recentProgress) {
    if (numInputRows > 0) console.log(`Batch ${batchId} copied ${numInputRows} records.`);
  }
}

async function checkCopy(brokers: string): Promise<void> {
  const copied = read
    .format("kafka")
    .option("kafka.bootstrap.servers", brokers)
    .option("subscribe", target)
    .load()
    .selectExpr("CAST(value AS STRING)")
    .select(fromJson("value", SCHEMA).alias("saida"))
    .select("saida.*")
    .orderBy("id");
  await copied.show();
  deepStrictEqual(await copied.collect(), [...FIRST, ...LATER]);
  console.log(`All ${FIRST.length + LATER.length} records arrived exactly once.`);
}

console.log("1. Starting a broker");
const kafka = await startBroker();
try {
  console.log(`\n2. Producing JSON records to ${source}`);
  await produce(kafka.brokers, FIRST);

  console.log("\n3. Streaming them to the console");
  const table = await staff(kafka.brokers).writeStream.format("console").trigger({ availableNow: true }).start();
  await table.awaitTermination();

  console.log(`4. Copying them to ${target} on a 2-second trigger, then stopping`);
  await copyThenStop(kafka.brokers);

  console.log("\n5. Producing more while the job is down");
  await produce(kafka.brokers, LATER);

  console.log(`\n6. Resuming from ${checkpoint}`);
  await copyThenStop(kafka.brokers);

  console.log("\n7. Reading the copy");
  await checkCopy(kafka.brokers);
} finally {
  await kafka.stop();
  await rm(checkpoint, { recursive: true, force: true });
}
