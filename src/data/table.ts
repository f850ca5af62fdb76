import { timeZone } from "./time/zone";
import type { StructType } from "./types";
import { valueText } from "./value-text";
import type { Value } from "./values";

export interface TableOptions {
  readonly numRows: number;
  /** The most characters in a cell, or 0 for no limit. */
  readonly truncate: number;
  readonly vertical: boolean;
  readonly timeZone: string;
}

const MIN_WIDTH = 3;
const ELLIPSIS = "...";
const FULL_WIDTH =
  /[\u1100-\u115F\u2E80-\uA4CF\uAC00-\uD7A3\uF900-\uFAFF\uFE10-\uFE19\uFE30-\uFE6F\uFF00-\uFF60\uFFE0-\uFFE6]/g;
const ESCAPES: Readonly<Record<string, string>> = {
  "\n": "\\n",
  "\r": "\\r",
  "\t": "\\t",
  "\f": "\\f",
  "\b": "\\b",
  "\v": "\\v",
  "\x07": "\\a",
};

/**
 * All that Spark's `show()` prints, the last line break included.
 *
 * @param rows One more than `numRows`, if there are more.
 */
export function formatTable(schema: StructType, rows: readonly (readonly Value[])[], options: TableOptions): string {
  const { numRows, truncate, vertical } = options;
  const texts = schema.fields.map(({ type }) => valueText(type, timeZone(options.timeZone), "show"));
  const names = schema.fields.map(({ name }) => escape(name));
  const cells = rows
    .slice(0, numRows)
    .map((row) => row.map((value, index) => shorten(escape(value === null ? "NULL" : texts[index](value)), truncate)));
  const body = vertical ? records(names, cells) : grid(names, cells, truncate > 0);
  if (vertical && cells.length === 0) return "(0 rows)\n";
  return `${body}${rows.length > numRows ? `only showing top ${numRows} ${numRows === 1 ? "row" : "rows"}` : ""}\n`;
}

function grid(names: string[], cells: string[][], alignRight: boolean): string {
  const widths = names.map((name, index) => widest([name, ...cells.map((row) => row[index])]));
  const rule = `+${widths.map((width) => "-".repeat(width)).join("+")}+\n`;
  const line = (row: string[]): string =>
    `|${row.map((cell, index) => pad(cell, widths[index], alignRight)).join("|")}|\n`;
  return rule + line(names) + rule + cells.map(line).join("") + rule;
}

function records(names: string[], cells: string[][]): string {
  const [nameWidth, cellWidth] = [widest(names), widest(cells.flat())];
  const record = (row: string[], number: number): string =>
    `${`-RECORD ${number}`.padEnd(nameWidth + cellWidth + 5, "-")}\n` +
    row.map((cell, index) => ` ${pad(names[index], nameWidth, false)} | ${pad(cell, cellWidth, false)} \n`).join("");
  return cells.map(record).join("");
}

function escape(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => ESCAPES[character] ?? character);
}

function shorten(text: string, limit: number): string {
  if (limit <= 0 || text.length <= limit) return text;
  return limit <= ELLIPSIS.length ? text.slice(0, limit) : text.slice(0, limit - ELLIPSIS.length) + ELLIPSIS;
}

function widthOf(text: string): number {
  return text.length + (text.match(FULL_WIDTH)?.length ?? 0);
}

function widest(texts: string[]): number {
  return texts.reduce((width, text) => Math.max(width, widthOf(text)), MIN_WIDTH);
}

function pad(text: string, width: number, alignRight: boolean): string {
  const padding = " ".repeat(width - widthOf(text));
  return alignRight ? padding + text : text + padding;
}
