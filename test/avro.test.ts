import { Avro, createDataFrame, Freshet, fromAvro, struct, toAvro } from "freshet";
import { quietLogger } from "./support/output";

const person = {
  type: "record",
  name: "Person",
  fields: [
    { name: "name", type: "string" },
    { name: "age", type: ["null", "int"] },
  ],
} as const;

const record = (...fields: object[]) => JSON.stringify({ type: "record", name: "R", fields });
const one = createDataFrame([[1]], "n INT");

async function hexOf(value: string, schema?: unknown) {
  const text = schema === undefined ? "" : `, '${typeof schema === "string" ? schema : JSON.stringify(schema)}'`;
  return (await one.selectExpr(`hex(to_avro(${value}${text})) AS r`).first())?.r;
}

test("the class writes and reads a column under its own name", async () => {
  const avro = new Avro({ schema: person });
  const people = createDataFrame([["Alice", 20]], "name STRING, age INT").select(struct("name", "age").alias("value"));
  const written = people.select(avro.serializeColumn("value"));
  expect(await written.collect()).toEqual([{ value: Buffer.from("0a416c6963650228", "hex") }]);
  expect(await written.select(avro.parseColumn("value")).collect()).toEqual(await people.collect());
});

// These answers are Spark 4.3's.
test.each([
  ["named_struct('a', 1, 'b', CAST(NULL AS STRING))", undefined, "0202"],
  ["named_struct('d', 12.34)", undefined, "04D2"],
  ["1", undefined, "02"],
  [`from_json('{"a":[1],"m":{"k":2}}', 'a ARRAY<INT>, m MAP<STRING, INT>')`, undefined, "0000020002000002026B000400"],
  ["named_struct('b', 1, 'A', 2)", record({ name: "a", type: "int" }, { name: "b", type: "int" }), "0402"],
  ["named_struct('a', 1)", record({ name: "a", type: "int" }, { name: "b", type: ["null", "int"] }), "0200"],
  ["1L", ["null", "int", "long"], "0402"],
  ["TIMESTAMP '1970-01-01 00:00:01'", '"long"', "D00F"],
  ["named_struct('member0', CAST(NULL AS INT), 'member1', 'a')", ["null", "int", "string"], "040261"],
  ["CAST(NULL AS INT)", ["null", "int"], null],
])("to_avro(%s)", async (value, schema, expected) => expect(await hexOf(value, schema)).toBe(expected));

test("a struct that does not suit the schema is refused as the frame is built", () => {
  const people = createDataFrame([["Alice", "20"]], "name STRING, age STRING");
  expect(() => people.select(toAvro(struct("name", "age"), person))).toThrow(/field age is STRING/);
  expect(() => people.withColumnRenamed("name", "nmae").select(toAvro(struct("nmae"), person))).toThrow(/mean "name"/);
  expect(() => people.select(fromAvro("name", person))).toThrow(/BINARY/);
  expect(() => people.select(toAvro("name", { type: "recrod" }))).toThrow(/schema is not valid/);
});

test("a union's members can be named for their types", async () => {
  const parsed = createDataFrame([[Buffer.of(0, 2)]], "v BINARY").select(
    fromAvro("v", ["int", person], { enableStableIdentifiersForUnionType: true }).alias("u"),
  );
  expect(await parsed.collect()).toEqual([{ u: { member_int: 1, member_Person: null } }]);
});

test("a field that is not selected is still checked", async () => {
  const frame = new Freshet({ logger: quietLogger() }).createDataFrame([[Buffer.of(2, 65, 9)]], "v BINARY");
  const parsed = frame.select(fromAvro("v", person, { mode: "PERMISSIVE" }).alias("p"));
  expect(await parsed.select("p.name").collect()).toEqual([{ name: null }]);
});

test("__proto__ is an ordinary name", async () => {
  const schema = record({ name: "__proto__", type: "int" }, { name: "constructor", type: "int" });
  const row = await createDataFrame([[Buffer.of(2, 4)]], "v BINARY")
    .select(fromAvro("v", schema).alias("r"))
    .first();
  expect(JSON.stringify(row)).toBe('{"r":{"__proto__":1,"constructor":2}}');
});
