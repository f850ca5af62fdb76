import { createDataFrame, Csv, fromJson, Json, toJson, types } from "freshet";
import { rowsOf } from "./expect";

const records = createDataFrame([], "value BINARY");

const staff = records.select(fromJson("value", "id INT, nome STRING").alias("saida")).select("saida.*");
rowsOf(staff).are<{ id: number | null; nome: string | null }>();

const people = records.select(new Csv({ sep: ",", encoding: "utf-8" }).parseColumn("value", "name STRING"));
rowsOf(people).are<{ value: { name: string | null } | null }>();
rowsOf(records.select(new Json().parseColumn("value", types.array(types.bigint)))).are<{
  value: (bigint | null)[] | null;
}>();

rowsOf(people.select(toJson("value").alias("json"))).are<{ json: string | null }>();
rowsOf(people.select(new Csv({ encoding: "UTF-8" }).serializeColumn("value"))).are<{ value: string | null }>();
rowsOf(people.select(new Csv({ encoding: "UTF-16" }).serializeColumn("value"))).are<{ value: Buffer | null }>();

// @ts-expect-error There is no such column.
records.select(fromJson("valor", "id INT"));
