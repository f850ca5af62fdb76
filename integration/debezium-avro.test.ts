import { Type } from "avsc";
import { Debezium } from "freshet";
import { quietSession } from "../test/support/debezium";
import { LocalRegistry } from "./support/schema-registry";

// The schemas have the form that Confluent's AvroConverter gives to Connect's.
const optional = (name: string, type: unknown) => ({ name, type: ["null", type], default: null });
const record = (name: string, fields: object[]) => ({ type: "record", name, fields });

const ID = { name: "id", type: "long" };
const COLUMNS = [
  ID,
  optional("price", {
    type: "bytes",
    logicalType: "decimal",
    precision: 10,
    scale: 2,
    "connect.name": "org.apache.kafka.connect.data.Decimal",
    "connect.parameters": { scale: "2" },
  }),
  optional(
    "rate",
    record("io.debezium.data.VariableScaleDecimal", [
      { name: "scale", type: "int" },
      { name: "value", type: "bytes" },
    ]),
  ),
  optional("at", { type: "long", "connect.name": "io.debezium.time.Timestamp" }),
  optional("opens", { type: "long", "connect.name": "io.debezium.time.MicroTime" }),
  optional("blob", "bytes"),
];
const DAY = optional("day", { type: "int", logicalType: "date", "connect.name": "org.apache.kafka.connect.data.Date" });

let registry: LocalRegistry;
beforeAll(async () => (registry = await LocalRegistry.start()));
afterAll(() => registry.stop());

function writer(subject: string, schema: object): (value: object) => Buffer {
  const header = Buffer.of(0, 0, 0, 0, registry.register(subject, schema));
  const type = Type.forSchema(schema as Parameters<typeof Type.forSchema>[0]);
  return (value) => Buffer.concat([header, type.toBuffer(value)]);
}

const envelope = (row: unknown, again: unknown) =>
  record("Envelope", [optional("before", row), optional("after", again), { name: "op", type: "string" }]);

test("PostgreSQL's events, whose schema gains a column", async () => {
  const key = writer("orders-key", record("Key", [ID]));
  const [first, second] = [COLUMNS, [...COLUMNS, DAY]].map((columns) =>
    writer("orders-value", envelope(record("Value", columns), "Value")),
  );
  const row = {
    id: 1,
    price: Buffer.from("+y4=", "base64"),
    rate: { scale: 5, value: Buffer.from("BMsv", "base64") },
    at: -1,
    opens: 1,
  };
  const records = [
    [key({ id: 1 }), first({ op: "r", after: { ...row, blob: Buffer.of(7) } })],
    [key({ id: 2 }), first({ op: "c", after: { id: 2 } })],
    [
      key({ id: 1 }),
      second({ op: "u", after: { ...row, blob: Buffer.from("__debezium_unavailable_value"), day: 20000 } }),
    ],
    [key({ id: 2 }), second({ op: "d" })],
    [key({ id: 2 }), null],
    [key({ id: 3 }), Buffer.of(0, 0, 0, 0, 99, 1)],
  ];
  const { freshet, warnings } = quietSession();
  const schema = "id BIGINT, price DECIMAL(10,2), rate DECIMAL(8,6), at TIMESTAMP, opens STRING, blob BINARY, day DATE";
  const orders = new Debezium({ schema, key: ["id"], registry: { url: registry.url } });
  expect(await orders.table(freshet.createDataFrame(records, "key BINARY, value BINARY")).collect()).toEqual([
    {
      id: 1n,
      price: "-12.34",
      rate: "3.141590",
      at: new Date(-1),
      opens: "00:00:00.000001",
      blob: Buffer.of(7),
      day: "2024-10-04",
    },
  ]);
  expect(warnings).toEqual([expect.stringContaining("no schema with its id, 99")]);
});

test("MongoDB's events", async () => {
  const value = writer("people-value", envelope("string", "string"));
  const records = [[value({ op: "c", after: '{"_id": {"$numberLong": "9007199254740993"}}' })]];
  const people = new Debezium({ schema: "_id BIGINT", connector: "mongodb", registry: registry.url });
  const parsed = quietSession().freshet.createDataFrame(records, "value BINARY").select(people.parseColumn("value"));
  expect(await parsed.select("value.after._id").collect()).toEqual([{ _id: 9007199254740993n }]);
});
