import { type ChangeOp, createDataFrame, Debezium, readStream } from "freshet";
import { rowsOf } from "./expect";

const records = readStream.format("kafka").load();
const orders = new Debezium({ schema: "id INT, price DECIMAL(10,2)", key: ["id"], encodings: { price: "decimal(2)" } });

rowsOf(orders.changes(records)).are<{ id: number | null; price: string | null; op: ChangeOp }>();
rowsOf(orders.table(records)).are<{ id: number | null; price: string | null; _deleted?: boolean }>();
rowsOf(records.select(orders.parseColumn("value")).select("value.after.price")).are<{ price: string | null }>();
orders.table(records).select("id", "_deleted");

// @ts-expect-error There is no such column.
orders.table(records).select("cost");
// @ts-expect-error There is no such column.
new Debezium({ schema: "id INT", encodings: { at: "timestamp-millis" } });
// @ts-expect-error The frame has no value.
orders.table(createDataFrame([], "id INT"));
