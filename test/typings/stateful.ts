import * as f from "freshet";
import { rowsOf } from "./expect";

const orders = f.createDataFrame([], "user STRING, at TIMESTAMP, items INT, id BIGINT, price DECIMAL(9,2)");
const byUser = orders.groupBy("user");

rowsOf(orders.groupBy(f.window("at", "1 minute"), "user").count()).are<{
  window: f.TimeWindow;
  user: string | null;
  count: bigint;
}>();

rowsOf(
  byUser.agg(
    f.count("*").alias("n"),
    f.sum("items").alias("items"),
    f.sum("id").alias("ids"),
    f.sum("price").alias("spent"),
    f.avg("id").alias("mean"),
    f.maxBy("price", "at").alias("last"),
    f.collectList("at").alias("times"),
    f.expr("sum(items) / count(*) AS each"),
  ),
).are<{
  user: string | null;
  n: bigint;
  items: number | bigint | null;
  ids: bigint | null;
  spent: string | null;
  mean: number | null;
  last: string | null;
  times: Date[];
  each: unknown;
}>();

rowsOf(byUser.max("at")).are<{ user: string | null; "max(at)": Date | null }>();
orders.groupBy(f.sessionWindow("at", "5 minutes")).count().select("session_window.start");
byUser.agg(f.sum("items")).select("sum(items)");

// @ts-expect-error There is no such column.
byUser.agg(f.sum("item"));
// @ts-expect-error There is no such column.
orders.groupBy(f.window("time", "1 minute"));
// @ts-expect-error The aggregate has left it behind.
byUser.count().select("items");

let total: f.ValueState<number>;
const totals = byUser.transformWithState({
  outputSchema: "user STRING, total INT",
  init(handle) {
    total = handle.getValueState("total", "INT");
    // @ts-expect-error The state holds strings.
    total = handle.getValueState("other", "STRING");
  },
  *handleInputRows({ user }, rows) {
    // @ts-expect-error There is no such column.
    total.update(rows[0].item);
    yield { user, total: total.get() };
  },
});
rowsOf(totals).are<{ user: string | null; total: number | null }>();

// @ts-expect-error The rows do not fit the schema.
byUser.transformWithState({ outputSchema: "total INT", handleInputRows: () => [{ total: "many" }] });
