import fc from "fast-check";
import { type DataFrame, fromJson } from "freshet";
import { type EventRecord, quietSession, RECORDS, scenario, SCENARIOS, sorted, streamTable } from "../support/debezium";
import { SEEDED } from "../support/formats";
import { recordedRows, roundDoubles } from "./values";

const rowsOf = async (frame: DataFrame) => sorted(await recordedRows(frame));

describe.each(SCENARIOS)("%s", (name) => {
  const { debezium, records, rows, key: keyColumns } = scenario(name);
  const floats = (row: unknown[]) => (name.startsWith("types") && row[6] ? row.with(6, Math.fround(+row[6])) : row);
  const expected = sorted(roundDoubles(rows.map(floats)));
  const tableOf = (given: EventRecord[]) =>
    rowsOf(debezium.table(quietSession().freshet.createDataFrame(given, RECORDS)));
  const middle = Math.floor(records.length / 2);
  const halves = [records.slice(0, middle), records.slice(middle)];

  test("rebuilds its table as a batch", async () => {
    expect(await tableOf(records)).toEqual(expected);
  });

  test("rebuilds it in complete mode, restarted in the middle", async () => {
    expect((await streamTable(debezium, "complete", halves, rowsOf)).at(-1)).toEqual(expected);
  });

  test("keeps a replica of it in update mode, restarted in the middle", async () => {
    const replica = new Map<string, unknown[]>();
    for (const row of (await streamTable(debezium, "update", halves, rowsOf)).flat()) {
      const key = JSON.stringify(row.slice(0, keyColumns.length));
      if (row.pop()) replica.delete(key);
      else replica.set(key, row);
    }
    expect(sorted([...replica.values()])).toEqual(expected);
  });

  test("rebuilds it when the connector sends its last events again", async () => {
    for (let from = 0; from < records.length; from++) {
      expect(await tableOf([...records, ...records.slice(from)])).toEqual(expected);
    }
  });

  test("rebuilds it however its keys' partitions interleave", async () => {
    const keys = [...new Set(records.map(({ key }) => String(key)))];
    const turns = fc.array(fc.nat(), { minLength: records.length, maxLength: records.length });
    const property = fc.asyncProperty(turns, async (picks) => {
      let partitions = keys.map((key, partition) =>
        records.filter((each) => String(each.key) === key).map((each) => ({ ...each, partition })),
      );
      const interleaved = picks.map((pick) => {
        partitions = partitions.filter((each) => each.length > 0);
        return partitions[pick % partitions.length].shift()!;
      });
      expect(await tableOf(interleaved)).toEqual(expected);
    });
    await fc.assert(property, { ...SEEDED, numRuns: name.includes("key") || name.includes("truncate") ? 25 : 4 });
  });
});

describe("fromJson alone", () => {
  const ROW = "STRUCT<id: INT, owner: STRING>";
  const parse = async (name: string, schema: string, path: string) => {
    const { freshet, warnings } = quietSession();
    const records = freshet.createDataFrame(scenario(name).records.slice(0, 2), RECORDS);
    const parsed = records.selectExpr("CAST(value AS STRING)").select(fromJson("value", schema).alias("data"));
    return { rows: await (parsed as DataFrame).select(path).collect(), warnings };
  };

  test.each([
    ["lifecycle", `payload STRUCT<after: ${ROW}>`, "data.payload.after.*"],
    ["lifecycle-bare", `after ${ROW}`, "data.after.*"],
  ])("reads the rows of %s", async (name, schema, path) => {
    const rows = [
      { id: 1, owner: "Ana" },
      { id: 2, owner: "Bruno" },
    ];
    expect(await parse(name, schema, path)).toEqual({ rows, warnings: [] });
  });

  test.each([
    ["lifecycle-bare", `payload STRUCT<after: ${ROW}>`, "data.payload.after.*", "the records have none"],
    ["lifecycle", `after ${ROW}`, "data.after.*", "the records are wrapped"],
    ["mongodb-basic", `payload STRUCT<after: ${ROW}>`, "data.payload.after.*", "strings of JSON"],
  ])("says why %s gives only nulls for %s", async (name, schema, path, reason) => {
    const { warnings } = await parse(name, schema, path);
    expect(warnings.filter((each) => each.includes(reason))).toHaveLength(1);
  });
});
