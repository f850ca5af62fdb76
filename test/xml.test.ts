import fc from "fast-check";
import { col, Freshet, fromXml, schemaOfXml, toXml, Xml, type XmlOptions } from "freshet";
import { quietLogger } from "./support/output";

const freshet = new Freshet({ logger: quietLogger() });
const one = freshet.createDataFrame([[1]], "n INT");

async function parse(document: string | Buffer, schema: string, options?: XmlOptions) {
  const frame = freshet.createDataFrame([[document]], typeof document === "string" ? "v STRING" : "v BINARY");
  return (await frame.select(fromXml("v", schema, { mode: "FAILFAST", ...options }).alias("r")).first())?.r;
}

describe("as Spark 4.3 answers", () => {
  test.each<[string, string, unknown, XmlOptions?]>(
    [
      ['<r a="1">5</r>', "_a INT, _VALUE INT", { _a: 1, _VALUE: 5 }],
      ["<r><a/><a>1</a></r>", "a ARRAY<INT>", { a: [null, 1] }],
      ['<r><a u="1">2</a><b>x</b></r>', "a INT, b STRUCT<c: INT>", { a: 2, b: { c: null } }],
      [
        '<r><m k="3"><a>1</a><a>4</a>7</m></r>',
        "m MAP<STRING, INT>",
        { m: new Map(Object.entries({ _k: 3, a: 4, _VALUE: 7 })) },
      ],
      ["<r><m/></r>", "m MAP<STRING, INT>", { m: null }],
      ["<r><a>x<b/> y &amp; <c> z </c></a></r>", "a STRING", { a: "x<b></b> y & <c> z </c>" }],
      [
        '<r><a>1</a><z k="1"><y>2</y></z><w>3</w></r>',
        "a INT, xs_any ARRAY<STRING>",
        { a: 1, xs_any: ["<y>2</y>", "3"] },
      ],
      ["<r><s>&#160;a&#32;</s></r>", "s STRING", { s: "\u00a0a" }],
      ["<r><s/></r>", "s STRING", { s: null }, { nullValue: "" }],
      ['<r xmlns:p="u" p:a="1"/>', "_a INT, _p STRING", { _a: 1, _p: "u" }, { ignoreNamespace: true }],
    ].map(([document, schema, expected, options = {}]) => [document, schema, expected, options] as never),
  )("from_xml(%s)", async (document, schema, expected, options) => {
    expect(await parse(document, schema, options)).toEqual(expected);
  });

  test.each([
    [
      `named_struct('s', 'a<b>&"\\r]]>', '_a', '<>"\\n')`,
      '<ROW a="&lt;>&quot;&#xa;">\n    <s>a&lt;b>&amp;"&#xd;]]&gt;</s>\n</ROW>',
    ],
    ["named_struct('m', map('a', 1, '_b', 2, 'c', NULL))", '<ROW>\n    <m b="2">\n        <a>1</a>\n    </m>\n</ROW>'],
    ["named_struct('a', array(array(1)))", "<ROW>\n    <a>\n        <item>1</item>\n    </a>\n</ROW>"],
    ["named_struct('b', 1, '_VALUE', 'x', 'c', 2)", "<ROW>\n    <b>1</b>x\n    <c>2</c>\n</ROW>"],
    ["named_struct('a', 1), map('indent', '')", "<ROW><a>1</a></ROW>\n"],
  ])("to_xml(%s)", async (args, expected) => {
    expect(await one.selectExpr(`to_xml(${args}) AS r`).first()).toEqual({ r: expected });
  });

  test.each([
    [
      "<r><b>1</b><a>1.5</a><c>true</c><d>2024-03-05</d><f/></r>",
      "a: DOUBLE, b: BIGINT, c: BOOLEAN, d: DATE, f: STRING",
    ],
    ['<r i="1"><p u="k">2</p><p>3</p></r>', "_i: BIGINT, p: ARRAY<STRUCT<_VALUE: BIGINT, _u: STRING>>"],
    ["<r><a><b>1</b></a><a>2</a><E>1</E><e>2</e></r>", "E: ARRAY<BIGINT>, a: ARRAY<STRING>"],
  ])("schema_of_xml(%s)", async (document, fields) => {
    expect(await one.select(schemaOfXml(document).alias("r")).first()).toEqual({ r: `STRUCT<${fields}>` });
  });
});

test.each([
  [Buffer.from('<?xml version="1.0" encoding="ISO-8859-1"?><r><s>café</s></r>', "latin1"), {}],
  [Buffer.from('<?xml version="1.0" encoding="utf-16"?><r><s>café</s></r>'), {}],
  [Buffer.from('\ufeff<?xml version="1.0" encoding="UTF-16"?>\r\n<r><s>café</s></r>', "utf16le"), {}],
  [Buffer.from("<r><s>café</s></r>", "utf16le").swap16(), {}],
  [Buffer.from("<r><s>café</s></r>", "latin1"), { encoding: "windows-1252" }],
  ['<?xml version="1.0" encoding="ISO-8859-1"?><r><s>café</s></r>', {}],
])("reads the encoding of document %#", async (document, options) => {
  expect(await parse(document, "s STRING", options)).toEqual({ s: "café" });
});

test("what XML cannot hold is refused when writing", async () => {
  expect(() => one.selectExpr("to_xml(named_struct('a b', 1))")).toThrow(/not an XML name/);
  expect(() => one.select(toXml(col("n")))).toThrow(/STRUCT/);
  await expect(one.selectExpr("to_xml(named_struct('m', map('><x', n)))").collect()).rejects.toThrow(/not an XML name/);
  await expect(one.selectExpr("to_xml(named_struct('s', chr(n)))").collect()).rejects.toThrow(/control character/);
});

test("every type survives a round trip", async () => {
  const text = fc.string({ unit: fc.constantFrom(..."a <>&\"']\r\n\té😀") });
  const some = <T>(item: fc.Arbitrary<T>) => fc.array(item, { minLength: 1, maxLength: 3 });
  const instants = fc.date({ min: new Date("0001-01-01Z"), max: new Date("9999-12-31Z"), noInvalidDate: true });
  const columns: Record<string, [string, fc.Arbitrary<unknown>]> = {
    _attribute: ["STRING", text],
    s: ["STRING", text],
    b: ["BOOLEAN", fc.boolean()],
    y: ["TINYINT", fc.integer({ min: -128, max: 127 })],
    i: ["INT", fc.integer()],
    l: ["BIGINT", fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)],
    f: ["FLOAT", fc.float()],
    d: ["DOUBLE", fc.double()],
    m: ["DECIMAL(38,2)", fc.bigInt(1n, 10n ** 35n).map((whole) => `-${whole}.50`)],
    bytes: ["BINARY", fc.uint8Array({ minLength: 1 }).map((bytes) => Buffer.from(bytes))],
    day: ["DATE", instants.map((instant) => instant.toISOString().slice(0, 10))],
    at: ["TIMESTAMP", instants],
    grid: ["ARRAY<ARRAY<INT>>", some(fc.array(fc.integer()))],
    items: ["ARRAY<STRUCT<_id: INT, s: STRING>>", some(fc.record({ _id: fc.integer(), s: text }))],
    named: [
      "MAP<STRING, STRING>",
      some(fc.tuple(fc.constantFrom("a", "é", "_c"), text)).map((pairs) => new Map(pairs)),
    ],
  };
  const entries = Object.entries(columns);
  const schema = `STRUCT<${entries.map(([name, [type]]) => `${name}: ${type}`).join(", ")}>`;
  const values = fc.record(Object.fromEntries(entries.map(([name, [, each]]) => [name, fc.option(each)])));
  const rows = fc.sample(fc.record({ value: values }), { seed: 8, numRuns: 200 });

  const xml = new Xml({ ignoreSurroundingSpaces: false, mode: "FAILFAST" });
  const written = freshet.createDataFrame(rows, `value ${schema}`).select(xml.serializeColumn("value"));
  expect(await written.select(xml.parseColumn("value", schema)).collect()).toEqual(rows);
});
