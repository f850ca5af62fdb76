import { Csv, type CsvOptions, Freshet, fromCsv, schemaOfCsv, struct, toCsv } from "freshet";
import { quietLogger } from "./support/output";

const freshet = new Freshet({ logger: quietLogger() });
const records = (value: string | Buffer) => freshet.createDataFrame([{ value: Buffer.from(value) }], "value BINARY");

async function parse(text: string | Buffer, schema: string, options?: CsvOptions) {
  const column = fromCsv("value", schema, { mode: "FAILFAST", ...options });
  return (await records(text).select(column.alias("r")).first())?.r;
}

async function write(a: string, b: string, options?: CsvOptions) {
  const row = freshet.createDataFrame([{ a, b }], "a STRING, b STRING");
  return (await row.select(toCsv(struct("a", "b"), options).alias("r")).first())?.r;
}

describe("CSV records", () => {
  test("a format object keeps the column's name in both directions", async () => {
    const csv = new Csv({ sep: ",", encoding: "utf-8" });
    const parsed = records("Alice,20").select(csv.parseColumn("value", "name STRING, age INT"));
    expect(await parsed.collect()).toEqual([{ value: { name: "Alice", age: 20 } }]);
    expect(await parsed.select(csv.serializeColumn("value")).collect()).toEqual([{ value: "Alice,20" }]);
  });

  test("a legacy code page works in both directions", async () => {
    const [csv, bytes] = [new Csv({ encoding: "windows-1251" }), Buffer.from("c0edff2c31", "hex")];
    const parsed = records(bytes).select(csv.parseColumn("value", "name STRING, n INT"));
    expect(await parsed.first()).toEqual({ value: { name: "Аня", n: 1 } });
    expect(await parsed.select(csv.serializeColumn("value")).first()).toEqual({ value: bytes });
  });

  test.each<[string, CsvOptions, string | null, string | null]>([
    ['"a ""b""" ,c', {}, 'a "b"', "c"],
    ['"a,b"x,c', {}, '"a,b"x', "c"],
    ['"a"x,"C:\\tmp"', { escape: "\\" }, '"a"x', "C:\\tmp"],
    ["a|b||c", { sep: "||" }, "a|b", "c"],
    ["a\tb", { sep: "\\t" }, "a", "b"],
    ['"a,b"', { quote: "" }, '"a', 'b"'],
    ["#a,b", { comment: "#" }, null, null],
    [',""', { nullValue: "NA" }, null, ""],
  ])("%j with %j", async (text, options, a, b) => {
    expect(await parse(text, "a STRING, b STRING", options)).toEqual({ a, b });
  });

  test("a locale reads decimal commas", async () => {
    const options = { sep: ";", locale: "de-DE" };
    expect(await parse("1.234,5;0,25", "m DECIMAL(6,2), d DOUBLE", options)).toEqual({ m: "1234.50", d: 0.25 });
  });

  test.each([
    ["a,x", /field n holds "x", which is not a valid DOUBLE/],
    ['a,"1,500"', /decimal comma.*"locale"/],
    ["a;1", /1 field, but the schema has 2.*"sep" set to ";"/],
    ["a,1,2", /3 fields/],
    ['a,"1', /quote that opens field 2 is never closed/],
  ])("the reason for %j names the cause", async (text, message) => {
    await expect(parse(text, "s STRING, n DOUBLE")).rejects.toThrow(message);
  });

  test.each([{ sep: "" }, { sep: '"' }, { quote: "ab" }, { encoding: "klingon" }, { locale: "no such" }])(
    "%j is refused when the frame is built",
    (options) => {
      expect(() => records("").select(fromCsv("value", "s STRING", options))).toThrow(
        expect.objectContaining({ code: "INVALID_OPTION" }),
      );
    },
  );

  test("a field is quoted only where it would be misread", async () => {
    expect(await write("#a", "#b")).toBe('"#a",#b');
    expect(await write("a\nb", "")).toBe('"a\nb",""');
    expect(await write('a\\"b', "a\\b", { escape: "\\" })).toBe('"a\\\\\\"b",a\\b');
    expect(await write('a"b', '"a', { escapeQuotes: false })).toBe('a"b,"""a"');
  });

  test("without a quote, a field that needs one fails", async () => {
    expect(await write('a"', "b", { quote: "" })).toBe('a",b');
    await expect(write("a,b", "c", { quote: "" })).rejects.toMatchObject({ code: "UNQUOTABLE_CSV_FIELD" });
  });

  test("the schema of a record", async () => {
    const text = "1,abc,1.5,true,2024-01-01,2024-01-01 10:00:00,,12345678901";
    const kinds = ["INT", "STRING", "DOUBLE", "BOOLEAN", "DATE", "TIMESTAMP", "STRING", "BIGINT"];
    expect(await records("").select(schemaOfCsv(text).alias("r")).first()).toEqual({
      r: `STRUCT<${kinds.map((kind, index) => `_c${index}: ${kind}`).join(", ")}>`,
    });
  });
});
