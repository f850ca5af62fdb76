import {
  col,
  Freshet,
  fromJson,
  getJsonObject,
  Json,
  type JsonOptions,
  jsonTuple,
  schemaOfJson,
  struct,
  toJson,
  types,
} from "freshet";
import { quietLogger } from "./support/output";

function session() {
  const logger = quietLogger();
  const freshet = new Freshet({ logger });
  const records = (...values: (string | Buffer | null)[]) =>
    freshet.createDataFrame(
      values.map((value) => ({ value: value === null ? null : Buffer.from(value) })),
      "value BINARY",
    );
  return { records, warnings: logger.warnings, freshet };
}

async function parse(text: string | Buffer, schema: string, options?: JsonOptions) {
  return (await session().records(text).select(new Json(options).parseColumn("value", schema)).first())?.value;
}

async function evaluate(sql: string) {
  return (await session().records("").selectExpr(`${sql} AS r`).first())?.r;
}

describe("reading JSON", () => {
  test("a format object keeps the column's name in both directions", async () => {
    const json = new Json();
    const schema = types.struct({ name: types.string, age: types.int });
    const parsed = session().records('{"name":"Alice","age":20}', null).select(json.parseColumn("value", schema));
    expect(await parsed.collect()).toEqual([{ value: { name: "Alice", age: 20 } }, { value: null }]);
    expect(await parsed.select(json.serializeColumn("value")).collect()).toEqual([
      { value: '{"name":"Alice","age":20}' },
      { value: null },
    ]);
  });

  test.each([
    ['{"o":{"a":[1,"x"]}}', "o STRUCT<a ARRAY<INT>>", /field o\.a\[\] holds the string "x", but the schema has INT/],
    ['{"n":3000000000}', "n INT", /field n holds 3000000000.*wider type/],
    ['{"t":1700000000123}', "t TIMESTAMP", /field t .*timestamp_millis/],
    ['{"d":"20000"}', "d DATE", /field d .*date_from_unix_date/],
    ['{"d":"05/03/2024"}', "d DATE", /"dateFormat"/],
    ['{"m":"1,5"}', "m DECIMAL(4,2)", /decimal comma/],
    ['[{"n":1}]', "n INT", /record is an array.*ARRAY<STRUCT/],
    ['{"n":1 "s":2}', "n INT", /At byte 8, .* where "," or "}" should be/],
    ['{"n":"ab', "n INT", /At byte 6, a string begins/],
    ["{n:1}", "n INT", /allowUnquotedFieldNames/],
    ['{"n":01}', "n INT", /allowNumericLeadingZeros/],
    ['{/* c */"n":1}', "n INT", /allowComments/],
    ['\0\0\0\0\x07{"n":1}', "n INT", /Confluent/],
    ['{\0"\0n\0"\0:\x001\0}\0', "n INT", /UTF-16LE/],
  ])("the reason for %j names the cause", async (text, schema, message) => {
    await expect(parse(text, schema, { mode: "FAILFAST" })).rejects.toMatchObject({
      code: "MALFORMED_RECORD_IN_PARSING",
      message: expect.stringMatching(message),
    });
  });

  test.each([
    ["UTF-16 with a mark", Buffer.from('\ufeff{"s":"é€"}', "utf16le"), undefined],
    ["big-endian UTF-16 with a mark", Buffer.from('\ufeff{"s":"é€"}', "utf16le").swap16(), undefined],
    ["UTF-16 without one", Buffer.from('{"s":"é€"}', "utf16le"), "UTF-16LE"],
    ["a legacy code page", Buffer.from('{"s":"\xe9\x80"}', "latin1"), "windows-1252"],
  ])("%s reads as UTF-8 does", async (_, bytes, encoding) => {
    expect(await parse(bytes, "s STRING", { encoding })).toEqual({ s: "é€" });
  });

  test("bytes that are not UTF-8 are replaced, with a warning that names the option", async () => {
    const { records, warnings } = session();
    const parsed = records(Buffer.from('{"s":"caf\xe9"}', "latin1")).select(fromJson("value", "s STRING").alias("r"));
    expect(await parsed.collect()).toEqual([{ r: { s: "caf\ufffd" } }]);
    expect(warnings).toEqual([expect.stringContaining('"encoding"')]);
  });

  test("an unknown option gets one warning, with the nearest name", async () => {
    const { records, warnings } = session();
    await records("{}")
      .select(fromJson("value", "n INT", { allowComents: true }))
      .collect();
    expect(warnings).toEqual([expect.stringContaining('Did you mean "allowComments"?')]);
  });

  test("a field that nothing reads is still checked", async () => {
    const parsed = session().records('{"a":1,"t":"soon"}');
    const picked = parsed
      .select(fromJson("value", "a INT, t TIMESTAMP", { mode: "FAILFAST" }).alias("r"))
      .select("r.a");
    await expect(picked.collect()).rejects.toThrow(/field t/);
  });

  test("nesting up to the limit is read, and any deeper is malformed", async () => {
    const nested = (depth: number) => `{"u":${"[".repeat(depth - 1)}${"]".repeat(depth - 1)},"n":1}`;
    expect(await parse(nested(500), "n INT, u STRING", { mode: "FAILFAST" })).toMatchObject({ n: 1 });
    await expect(parse(nested(501), "n INT", { mode: "FAILFAST" })).rejects.toThrow(/limit of 500/);
    await expect(parse(nested(1_000_000), "u STRING", { mode: "FAILFAST" })).rejects.toThrow(/limit of 500/);
  });

  test("a record past the size limit is refused unread", async () => {
    const huge = Buffer.alloc(64 * 2 ** 20 + 1);
    await expect(parse(huge, "n INT", { mode: "FAILFAST" })).rejects.toMatchObject({ code: "RECORD_TOO_LARGE" });
  });

  describe("a change event that the schema misses", () => {
    const BARE = "op STRING, after STRUCT<id INT>";
    const WRAPPED = `payload STRUCT<${BARE}>`;
    const event = { op: "c", after: { id: 1 } };
    const mongo = { op: "c", after: '{"id": 1}' };

    async function warningsFor(schema: string, ...events: object[]) {
      const { records, warnings } = session();
      await records(...events.map((each) => JSON.stringify(each)))
        .select(fromJson("value", schema))
        .collect();
      return warnings.filter((warning) => warning.includes("only nulls"));
    }

    test.each([
      [WRAPPED, event, /the records have none/],
      [BARE, { schema: {}, payload: event }, /the schema has no "payload"/],
      [BARE, mongo, /MongoDB/],
      [WRAPPED, { payload: mongo }, /MongoDB/],
    ])("%s on %j warns once", async (schema, record, warning) => {
      expect(await warningsFor(schema, record, record)).toEqual([expect.stringMatching(warning)]);
    });

    test("there is no warning if any record fits", async () => {
      expect(await warningsFor(WRAPPED, event, { payload: event })).toEqual([]);
      expect(await warningsFor(BARE, { op: "d", after: null })).toEqual([]);
    });
  });
});

describe("writing JSON", () => {
  test("another encoding gives bytes, and fails on a character that it lacks", async () => {
    const write = (s: string) =>
      session()
        .freshet.createDataFrame([{ s }], "s STRING")
        .select(toJson(struct("s"), { encoding: "ISO-8859-1" }).alias("r"))
        .first();
    expect(await write("é")).toEqual({ r: Buffer.from('{"s":"é"}', "latin1") });
    await expect(write("日")).rejects.toMatchObject({ code: "MALFORMED_CHARACTER_CODING" });
  });

  test.each([
    ["'pretty', 'true'", '{\n  "b" : [ 1, 2 ],\n  "a" : {\n    "s" : "é"\n  }\n}'],
    ["'sortKeys', 'true'", '{"a":{"s":"é"},"b":[1,2]}'],
    ["'writeNonAsciiCharacterAsCodePoint', 'true'", '{"b":[1,2],"a":{"s":"\\u00E9"}}'],
  ])("the option %s", async (option, json) => {
    expect(await evaluate(`to_json(named_struct('b', array(1, 2), 'a', map('s', 'é')), map(${option}))`)).toBe(json);
  });
});

describe("looking into JSON", () => {
  const text = '{"a":[[1,2],[3,[4]]],"b":[{"x":[1,2],"y":null},{"x":[3]},{"z":"s"}],"l":["u",null],"d":null,"d":2}';

  test.each([
    ["$.a[*][*]", "[1,2,3,4]"],
    ["$.a[*][0]", "[1,3]"],
    ["$.b[*].x[*]", "[[1,2],[3]]"],
    ["$.b[*].y", null],
    ["$.b[*].z", '"s"'],
    ["$.l[0]", "u"],
    ["$.l[1]", "null"],
    ["$.d", "2"],
    ["$.a[-1]", null],
    ["$..x", null],
  ])("the path %s", async (path, r) => {
    expect(await session().records(text).select(getJsonObject("value", path).alias("r")).first()).toEqual({ r });
  });

  test("json_tuple gives a row for every record", async () => {
    const records = session().records('{"a":1,"b":{"c": 2},"n":null}', "[1]", '{"a":1,', null);
    const empty = { c0: null, c1: null, c2: null };
    const rows = await records.select(jsonTuple("value", "a", "b", "n")).collect();
    expect(rows).toEqual([{ c0: "1", c1: '{"c":2}', c2: null }, empty, empty, empty]);
  });

  test.each([
    ["json_array_length('[1,[2]]')", 2],
    ["json_array_length('[1')", null],
    [`json_object_keys('{"a":1,"b":{"c":1}}')`, ["a", "b"]],
    ["json_object_keys('[]')", null],
  ])("%s", async (sql, expected) => {
    expect(await evaluate(sql)).toEqual(expected);
  });

  test.each([
    [
      '{"b":1,"a":[1,2.5],"c":null,"e":{},"a b":""}',
      {},
      "STRUCT<a: ARRAY<DOUBLE>, `a b`: STRING, b: BIGINT, c: STRING>",
    ],
    ['[{"a":12345678901234567890123},{"b":true}]', {}, "ARRAY<STRUCT<a: DECIMAL(23,0), b: BOOLEAN>>"],
    ['{"a":1.50,"b":true}', { primitivesAsString: true }, "STRUCT<a: STRING, b: STRING>"],
    ['{"a":1.50}', { prefersDecimal: true }, "STRUCT<a: DECIMAL(3,2)>"],
    ['{"a":"2024-01-01T00:00:00Z"}', { inferTimestamp: true }, "STRUCT<a: TIMESTAMP>"],
    ['{"a":null,"b":[],"c":{"d":null},"e":1}', { dropFieldIfAllNull: true }, "STRUCT<e: BIGINT>"],
  ])("the schema of %s with %j", async (json, options, r) => {
    expect(
      await session()
        .records(json)
        .select(schemaOfJson(col("value"), options).alias("r"))
        .first(),
    ).toEqual({ r });
  });
});
