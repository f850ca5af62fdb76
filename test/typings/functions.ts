import * as F from "freshet";
import { rowsOf } from "./expect";

const frame = F.createDataFrame(
  [],
  "name STRING, bytes BINARY, n INT, big BIGINT, price DECIMAL(9,2), time TIMESTAMP, tags ARRAY<STRING>, stock MAP<STRING, INT>, items ARRAY<STRUCT<sku: STRING, qty: INT>>",
);

rowsOf(
  frame.select(
    F.upper("name").alias("upper"),
    F.decode("bytes", "UTF-8").alias("text"),
    F.substring("bytes", 1, 2).alias("head"),
    F.concat("n", F.lit("x")).alias("joined"),
    F.round("price", 1).alias("rounded"),
    F.floor("n").alias("floor"),
    F.tryAdd("big", 1n).alias("sum"),
    F.coalesce("name", F.lit("")).alias("known"),
    F.dateTrunc("hour", "time").alias("hour"),
    F.currentTimestamp().alias("now"),
  ),
).are<{
  upper: string | null;
  text: string | null;
  head: Buffer | null;
  joined: string | null;
  rounded: string | null;
  floor: bigint | null;
  sum: bigint | null;
  known: string;
  hour: Date | null;
  now: Date;
}>();

rowsOf(
  frame.select(
    F.explode("tags").alias("tag"),
    F.elementAt("stock", "oslo").alias("count"),
    F.mapKeys("stock").alias("cities"),
    F.array("n", F.lit(1)).alias("pair"),
    F.createMap("name", "n").alias("map"),
    F.transform("items", (item) => item.getField("qty").times(F.col("n"))).alias("totals"),
    F.aggregate("tags", F.lit(0), (total, tag) => total.plus(F.length(tag))).alias("letters"),
    F.transformValues("stock", (city) => F.upper(city)).alias("names"),
  ),
).are<{
  tag: string | null;
  count: number | null;
  cities: string[] | null;
  pair: (number | null)[];
  map: Map<string, number | null>;
  totals: (number | null)[] | null;
  letters: number | null;
  names: Map<string, string | null> | null;
}>();

declare const names: string[];
frame.select(F.concatWs("not a column", ...names), F.lpad("name", "n", "nor this"), F.arraySort("tags"));

// @ts-expect-error A wrong name as an argument.
frame.select(F.upper("nmae"));
// @ts-expect-error A wrong name deep in a call.
frame.withColumn("x", F.length(F.concatWs("-", "name", F.trim("nmae"))));
// @ts-expect-error A wrong name in a column that stands for a plain value.
frame.filter(F.arrayContains("tags", F.col("nmae")));
// @ts-expect-error A wrong name in a lambda.
frame.select(F.filter("tags", (tag) => tag.eq(F.col("nmae"))));
// @ts-expect-error As in PySpark, this string names a column.
frame.select(F.replace("name", "-"));
// @ts-expect-error An argument is missing.
F.lpad("name");
// @ts-expect-error A pattern is text.
F.dateFormat("time", 5);
