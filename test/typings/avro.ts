import { Avro, createDataFrame, fromAvro, Json, Xml } from "freshet";
import { rowsOf } from "./expect";

const records = createDataFrame([], "value BINARY");

const order = {
  type: "record",
  name: "Order",
  namespace: "shop",
  fields: [
    { name: "id", type: "long" },
    { name: "at", type: { type: "long", logicalType: "timestamp-millis" } },
    { name: "price", type: { type: "bytes", logicalType: "decimal", precision: 6, scale: 2 } },
    { name: "state", type: { type: "enum", name: "State", symbols: ["NEW", "PAID"] } },
    { name: "from", type: ["null", { type: "record", name: "Place", fields: [{ name: "city", type: "string" }] }] },
    { name: "stops", type: { type: "array", items: "shop.Place" } },
    { name: "counts", type: { type: "map", values: ["int", "long"] } },
    { name: "either", type: ["null", "int", "string"] },
  ],
} as const;

rowsOf(records.select(new Avro({ schema: order }).parseColumn("value"))).are<{
  value: {
    id: bigint;
    at: Date;
    price: string;
    state: "NEW" | "PAID";
    from: { city: string } | null;
    stops: { city: string }[];
    counts: Map<string, bigint>;
    either: { member0: number | null; member1: string | null } | null;
  } | null;
}>();

const person = { type: "record", name: "Person", fields: [{ name: "age", type: "int" }] } as const;

rowsOf(records.select(fromAvro("value", person, { mode: "PERMISSIVE" }).alias("p"))).are<{
  p: { age: number | null } | null;
}>();
rowsOf(records.select(fromAvro("value", order, { avroSchema: person }).alias("p"))).are<{
  p: { age: number } | null;
}>();

// @ts-expect-error -- The schema has no such field.
records.select(fromAvro("value", person).alias("p")).select("p.name");

// A schema that the compiler cannot see blocks nothing.
const loose = { type: "record", name: "Person", fields: [{ name: "age", type: "int" }] };
records.select(new Avro({ schema: loose }).parseColumn("value")).select("value.age");
records.select(fromAvro("value", JSON.stringify(person)).alias("p")).select("p.age");
records.select(fromAvro("value", '{"type":"record"}').alias("p")).select("p.age");
rowsOf(records.select(new Avro({ registry: { url: "" }, subject: "" }).parseColumn("value"))).are<{ value: unknown }>();

rowsOf(records.select(new Xml().parseColumn("value", "_id INT"))).are<{ value: { _id: number | null } | null }>();
rowsOf(records.select(new Json({ registry: { url: "" } }).serializeColumn("value"))).are<{ value: Buffer | null }>();
