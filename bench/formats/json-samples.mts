// JSON as real producers vary it. Each sample is a schema and a way to make its nth record.

export interface Sample {
  readonly name: string;
  readonly schema: string;
  readonly record: (n: number) => string;
}

const EVENT =
  "id BIGINT, user STRING, country STRING, action STRING, amount DOUBLE, items INT, ts TIMESTAMP, page STRING";
const WIDE_TYPES = ["INT", "STRING", "DOUBLE", "BOOLEAN"];

/** The same for the same arguments, so that every run sees the same records. */
function pick(n: number, salt: number, count: number): number {
  const mixed = Math.imul(n + 1 + salt * 7919, 0x9e3779b1);
  return (Math.imul(mixed ^ (mixed >>> 15), 0x85ebca6b) >>> 8) % count;
}

function event(n: number): Record<string, unknown> {
  return {
    id: 1_000_000 + n,
    user: `user-${pick(n, 1, 10_000)}`,
    country: ["BR", "DE", "IN", "US"][pick(n, 2, 4)],
    action: ["view", "view", "cart", "purchase"][pick(n, 3, 4)],
    amount: pick(n, 4, 50_000) / 100,
    items: 1 + pick(n, 5, 5),
    ts: new Date(Date.UTC(2026, 0, 1) + n).toISOString(),
    page: `/products/category-${pick(n, 6, 20)}/item-${pick(n, 7, 1000)}`,
  };
}

function varied(name: string, vary: (event: Record<string, unknown>, n: number) => string): Sample {
  return { name, schema: EVENT, record: (n) => vary(event(n), n) };
}

function change(n: number): Record<string, unknown> {
  const source = { version: "3.6.1.Final", connector: "postgresql", name: "shop", ts_ms: 1_767_225_600_000 + n };
  const place = { snapshot: "false", db: "shop", schema: "public", table: "events", txId: n, lsn: n * 96, xmin: null };
  return { before: null, after: event(n), source: { ...source, ...place }, transaction: null, op: "c", ts_ms: n };
}

const connectFields = Object.keys(event(0)).map((field) => ({ type: "string", optional: true, field }));
const connectSchema = {
  type: "struct",
  fields: ["before", "after", "source"].map((field) => ({ type: "struct", fields: connectFields, field })),
};
const CHANGE = `op STRING, ts_ms BIGINT, before STRUCT<${EVENT}>, after STRUCT<${EVENT}>`;

export const JSON_SAMPLES: readonly Sample[] = [
  varied("Plain events", (each) => JSON.stringify(each)),
  varied("Keys shuffled in each record", (each, n) => {
    const ranked = Object.entries(each).map((entry, index) => ({ entry, rank: pick(n, 10 + index, 1000) }));
    return JSON.stringify(Object.fromEntries(ranked.sort((a, b) => a.rank - b.rank).map(({ entry }) => entry)));
  }),
  varied("Spaces", (each) => JSON.stringify(each).replaceAll('":', '": ').replaceAll(',"', ', "')),
  varied("Indented", (each) => JSON.stringify(each, null, 2)),
  varied("Escapes", (each) => JSON.stringify({ ...each, user: `"${each.user}"\n` }).replaceAll("/", "\\/")),
  varied("Non-ASCII text", (each, n) => JSON.stringify({ ...each, page: `/produtos/ação/商品-${n % 1000}/обувь` })),
  varied("Missing and extra fields", (each, n) => {
    const entries = Object.entries({ trace: `t-${n}`, ...each, client: { os: "linux", tags: [1, 2] }, beta: true });
    return JSON.stringify(Object.fromEntries(entries.filter((_, index) => pick(n, 30 + index, 5) > 0)));
  }),
  varied("17-digit doubles", (each, n) => JSON.stringify({ ...each, amount: Math.sqrt(n + 2) })),
  {
    name: "Nested structs and arrays",
    schema:
      "id BIGINT, buyer STRUCT<name STRING, city STRING>, lines ARRAY<STRUCT<sku STRING, qty INT>>, tags ARRAY<STRING>",
    record: (n) => {
      const lines = Array.from({ length: 1 + pick(n, 1, 4) }, (_, line) => ({ sku: `sku-${n + line}`, qty: line }));
      return JSON.stringify({ id: n, buyer: { name: `user-${n}`, city: "Lyon" }, lines, tags: ["new", "mobile"] });
    },
  },
  { name: "Debezium event", schema: CHANGE, record: (n) => JSON.stringify(change(n)) },
  {
    name: "Debezium event with its schema",
    schema: `payload STRUCT<${CHANGE}>`,
    record: (n) => JSON.stringify({ schema: connectSchema, payload: change(n) }),
  },
  {
    name: "200 columns",
    schema: Array.from({ length: 200 }, (_, index) => `column_${index} ${WIDE_TYPES[index % 4]}`).join(", "),
    record: (n) => {
      const value = (index: number): unknown => [n + index, `text-${index}`, index / 4, n % 2 === 0][index % 4];
      return JSON.stringify(Object.fromEntries(Array.from({ length: 200 }, (_, at) => [`column_${at}`, value(at)])));
    },
  },
];
