import fc from "fast-check";

export const SCHEMA =
  "i INT, l BIGINT, d DOUBLE, m DECIMAL(10,2), s STRING, b BOOLEAN, t TIMESTAMP, day DATE, a ARRAY<INT>";

export const ROWS = [
  [7, 9007199254740993n, 2.5, "12.35", "Hello, wörld 😀", true, "2024-02-29 23:59:59.999999", "2024-01-31", [3, 1, 2]],
  [-3, -42n, -0.125, "-0.05", " 12 ", false, "1969-12-31 12:00:00.5", "1900-03-01", [null, 0]],
  [0, 0n, 1e21, "0.00", "", true, "2021-01-03 00:00:00", "2020-12-31", []],
  [null, null, null, null, null, null, null, null, null],
];

/** For each type, the ways to write it. `{T}` stands for any expression of the type T. */
const GRAMMAR: Record<string, { leaves: string[]; forms: string[] }> = {
  int: {
    leaves: ["i", "2", "-1", "10"],
    forms: [
      ...[
        "try_add({int}, {int})",
        "try_multiply({int}, {int})",
        "try_mod({int}, {int})",
        "pmod({int}, 7)",
        "({int} & {int})",
      ],
      ...[
        "length({string})",
        "instr({string}, {string})",
        "ascii({string})",
        "try_cast({string} AS INT)",
        "try_cast({double} AS INT)",
      ],
      ...[
        "year({date})",
        "weekofyear({date})",
        "hour({time})",
        "datediff({date}, {date})",
        "size({array})",
        "array_max({array})",
      ],
      ...[
        "get({array}, {int})",
        "hash({string}, {long})",
        "coalesce({int}, {int})",
        "nullif({int}, {int})",
        "round({int}, -1)",
      ],
    ],
  },
  long: {
    leaves: ["l", "3L"],
    forms: [
      "try_subtract({long}, {int})",
      "({long} div 7)",
      "shiftright({long}, {int})",
      "unix_millis({time})",
      "xxhash64({decimal})",
      "try_cast({decimal} AS BIGINT)",
      "greatest({long}, {int})",
    ],
  },
  double: {
    leaves: ["d", "0.1D"],
    forms: [
      "({double} + {int})",
      "({double} * {decimal})",
      "try_divide({long}, {int})",
      "sqrt({double})",
      "round({double}, 1)",
      "bround({double})",
      "try_cast({string} AS DOUBLE)",
      "months_between({time}, {time})",
      "least({double}, {long})",
    ],
  },
  decimal: {
    leaves: ["m", "1.5"],
    forms: [
      "try_add({decimal}, {int})",
      "try_multiply({decimal}, {decimal})",
      "try_divide({decimal}, {decimal})",
      "round({decimal}, 1)",
      "ceil({decimal})",
      "abs({decimal})",
      "try_cast({double} AS DECIMAL(12,3))",
      "coalesce({decimal}, {long})",
    ],
  },
  string: {
    leaves: ["s", "'l'", "'3.50'"],
    forms: [
      ...[
        "upper({string})",
        "initcap({string})",
        "trim({string})",
        "reverse({string})",
        "({string} || {int})",
        "substring({string}, {int}, 3)",
      ],
      ...[
        "lpad({string}, 6, {string})",
        "replace({string}, {string}, '-')",
        "concat_ws('/', {string}, {string})",
        "md5({string})",
        "hex({long})",
      ],
      ...[
        "CAST({decimal} AS STRING)",
        "CAST({time} AS STRING)",
        "CAST({array} AS STRING)",
        "date_format({time}, 'EEE d MMM yyyy hh:mm a')",
      ],
      ...[
        "to_json(named_struct('x', {decimal}, 'y', {time}, 'z', {string}))",
        "regexp_replace({string}, '[a-l]+', '<$0>')",
        "if({bool}, {string}, {string})",
      ],
    ],
  },
  bool: {
    leaves: ["b", "true"],
    forms: [
      "({int} < {double})",
      "({long} = {decimal})",
      "({string} >= {string})",
      "({date} <=> {time})",
      "({bool} AND {bool})",
      "({bool} OR NOT {bool})",
      "({int} IN (7, {int}))",
      "({string} LIKE '%l_')",
      "array_contains({array}, {int})",
      "exists({array}, x -> x > {int})",
    ],
  },
  date: {
    leaves: ["day"],
    forms: [
      "date_add({date}, pmod({int}, 400))",
      "add_months({date}, 13)",
      "last_day({date})",
      "CAST({time} AS DATE)",
      "trunc({date}, 'week')",
    ],
  },
  time: {
    leaves: ["t"],
    forms: [
      "({time} + INTERVAL 90 MINUTES)",
      "({time} - INTERVAL 1 MONTH)",
      "date_trunc('hour', {time})",
      "from_utc_timestamp({time}, 'Asia/Tokyo')",
      "CAST({date} AS TIMESTAMP)",
    ],
  },
  array: {
    leaves: ["a"],
    forms: [
      "array({int}, {int})",
      "sort_array({array}, false)",
      "array_distinct({array})",
      "concat({array}, {array})",
      "slice({array}, -2, 2)",
      "array_union({array}, {array})",
      "filter({array}, x -> x <> {int})",
      "transform({array}, (x, n) -> try_add(x, n))",
    ],
  },
};

/** Well-typed SQL over `SCHEMA`, none of which can fail on a row. */
export function randomExpressions(count: number, seed: number): string[] {
  const draws = fc.sample(fc.nat(), { seed, numRuns: 64 * count, unbiased: true });
  const pick = <T>(choices: readonly T[]): T => choices[draws.pop()! % choices.length];
  const write = (type: string, depth: number): string =>
    depth === 0
      ? pick(GRAMMAR[type].leaves)
      : pick(GRAMMAR[type].forms).replace(/\{(\w+)\}/g, (_, inner) => write(inner, pick([0, depth - 1, depth - 1])));
  return Array.from({ length: count }, () => write(pick(Object.keys(GRAMMAR)), 3));
}
