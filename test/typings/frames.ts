import {
  col,
  createDataFrame,
  type DataFrame,
  expr,
  fromJson,
  lit,
  readStream,
  struct,
  types,
  udf,
  when,
} from "freshet";
import { map } from "rxjs";
import { rowsOf } from "./expect";

const staff = readStream
  .format("kafka")
  .option("subscribe", "json_topic")
  .load()
  .selectExpr("CAST(value AS STRING)")
  .select(fromJson("value", "id INT, nome STRING, salario INT").alias("saida"))
  .select("saida.*");
rowsOf(staff).are<{ id: number | null; nome: string | null; salario: number | null }>();

// Schemas
rowsOf(createDataFrame([], "a BIGINT, b DECIMAL(10, 2), c binary, d DATE, e TIMESTAMP NOT NULL, `f g`: BOOLEAN")).are<{
  a: bigint | null;
  b: string | null;
  c: Buffer | null;
  d: string | null;
  e: Date | null;
  "f g": boolean | null;
}>();
const nested = createDataFrame(
  [],
  `o STRUCT<id: INT, to: STRUCT<city: STRING>>,
   items ARRAY<STRUCT<sku STRING, price DECIMAL(6,2)>>,
   tags MAP<STRING, ARRAY<INT>>`,
);
rowsOf(nested).are<{
  o: { id: number | null; to: { city: string | null } | null } | null;
  items: ({ sku: string | null; price: string | null } | null)[] | null;
  tags: Map<string, (number | null)[] | null> | null;
}>();
rowsOf(createDataFrame([], "STRUCT<a: INT>")).are<{ a: number | null }>();
rowsOf(createDataFrame([], types.struct({ id: types.int, tags: types.array(types.string) }))).are<{
  id: number | null;
  tags: (string | null)[] | null;
}>();
rowsOf(createDataFrame([], String("a INT"))).are<Record<string, unknown>>();
createDataFrame([{ id: 1, at: new Date() }, [2n, null]], "id BIGINT, at TIMESTAMP");
// @ts-expect-error A string is no INT.
createDataFrame([{ id: "1" }], "id INT");

// Paths
rowsOf(nested.select("o.to.city", "items.sku")).are<{ city: string | null; sku: (string | null)[] | null }>();
rowsOf(nested.select("o.to.*")).are<{ city: string | null }>();
rowsOf(staff.select("*")).are<{ id: number | null; nome: string | null; salario: number | null }>();
rowsOf(staff.select("NOME")).are<{ NOME: string | null }>();
rowsOf(nested.select(col("o").getField("id").alias("n"))).are<{ n: number | null }>();
// @ts-expect-error No such column.
staff.select("salary");
// @ts-expect-error No such field.
nested.select("o.to.town");
// @ts-expect-error No such column, inside an expression.
staff.select(col("id").plus(col("salary")).alias("x"));
// @ts-expect-error No such column, in a condition.
staff.filter(col("salary").gt(1));
// @ts-expect-error No such column, in a parser.
staff.select(fromJson("value", "a INT"));
// @ts-expect-error No such column.
staff.withColumn("x", col("salary"));
// @ts-expect-error No such column.
staff.groupBy("salary");
// @ts-expect-error No such column.
staff.dropDuplicates(["salary"]);
// @ts-expect-error No such column.
staff.col("salary");

// Columns
rowsOf(staff.select(col("id").cast("string"), lit(1).alias("one"), col("salario").times(2).alias("twice"))).are<{
  id: string | null;
  one: number;
  twice: number | null;
}>();
rowsOf(staff.select(struct("id", col("nome").alias("name")).alias("s"))).are<{
  s: { id: number | null; name: string | null };
}>();
rowsOf(staff.select(when(col("id").gt(1), "many").otherwise("one").alias("size"))).are<{ size: string }>();
rowsOf(staff.select(udf((name: string) => name.length, "INT")("nome").alias("n"))).are<{ n: number | null }>();
rowsOf(staff.withColumn("id", col("id").cast(types.bigint)).drop("nome").withColumnRenamed("salario", "pay")).are<{
  id: bigint | null;
  pay: number | null;
}>();

// SQL strings give `unknown`, and block nothing.
rowsOf(staff.selectExpr("id + 1 AS next", "nome")).are<{ next: unknown; nome: unknown }>();
rowsOf(staff.select(expr("id + 1").alias("next"))).are<{ next: unknown }>();
staff.selectExpr("id + 1 next", "named_struct('a', id) AS s").select("next", "s.a", col("s.*"));
staff.selectExpr("CAST(id AS STRING) || CAST(nome AS STRING)").select("anything");
staff.selectExpr(...["id"].map((name) => name)).select("id");
staff.select(...staff.columns).select("id");
staff.select("id", expr("nome n")).select("n", "id");

// JavaScript steps
rowsOf(staff.map((row) => ({ n: row.nome?.length }), "n INT")).are<{ n: number | null }>();
rowsOf(staff.flatMap((row) => [[row.id]], "n INT")).are<{ n: number | null }>();
rowsOf(staff.mapAsync(async (row) => ({ n: row.id }), "n INT", { concurrency: 2 })).are<{ n: number | null }>();
rowsOf(
  staff.pipe(
    map((row) => ({ n: row.id })),
    "n INT",
  ),
).are<{ n: number | null }>();
staff.filter((row) => row.salario !== null && row.salario > 1);
// @ts-expect-error No such property.
staff.filter((row) => row.salary);

// Joins and aliases
const teams = createDataFrame([], "id INT, team STRING").withColumn("size", lit(1));
rowsOf(staff.join(teams, ["id"], "left").select("nome", "size")).are<{ nome: string | null; size: number | null }>();
rowsOf(staff.join(teams, "id").select("size")).are<{ size: number }>();
staff
  .alias("s")
  .join(teams.alias("t"), col("s.id").eq(col("t.id")))
  .select("s.*", "t.team");
staff.join(teams, staff.col("id").eq(teams.col("id")));
// @ts-expect-error The alias has no such column.
staff.alias("s").select("s.team");
// @ts-expect-error A semi join keeps only the left columns.
staff.join(teams, "id", "left_semi").select("team");

// A frame of unknown rows takes any frame, and any name.
const anyFrame: DataFrame = staff;
anyFrame.filter(col("c").gt(1)).withColumn("d", lit(1)).drop("e").select("whatever", col("a.b"));

// A frame can stand for one with fewer columns, and not for one with other types.
export const narrower: DataFrame<{ id: number | null }> = staff;
export const open: DataFrame<Record<string, unknown>> = staff;
// @ts-expect-error The id is no string.
export const wrong: DataFrame<{ id: string | null }> = staff;
