import { type DataType, DOUBLE, type Field, isNumeric, sqlType } from "../../../data/types";
import { type TextOptions, textReader } from "../../../formats/scalar-text";
import { DataError, excerpt } from "../../../support/errors";

const DECIMAL_COMMA = /^[+-]?(\d+|\d{1,3}([.\s]\d{3})+),\d+$/;
const ENGLISH_THOUSANDS = /^[+-]?[1-9]\d{0,2},\d{3}$/;
const DECIMAL_POINT = /^[+-]?[\d,]*\.(\d{1,2}|\d{4,})$/;
const DATE_LIKE =
  /^(\d{1,4}[-/.] ?\d{1,2}[-/.] ?\d{1,4}|\d{1,2}[-. ]+\p{L}{3,}\.?[-, ]+\d{2,4}|\p{L}{3,}\.? \d{1,2},? \d{4})\b/u;
const SERIAL_DATE = /^\d{5,}([.,]\d+)?$/;

export interface Spelling {
  readonly text: TextOptions;
  /** Whether the user has said how numbers are spelt. */
  readonly hasLocale: boolean;
  readonly separator: string;
}

/** Why the values of a column, by the look of its first cells, would be misread or lost. */
export function misspelling(
  { name, type }: Field,
  cells: readonly string[],
  spelling: Spelling,
): DataError | undefined {
  const found = suspect(type, cells, spelling);
  if (found === undefined) return undefined;
  const [cell, advice] = found;
  return new DataError(
    "CSV_COLUMN_SPELLING",
    `The ${sqlType(type)} column ${name} holds values such as ${excerpt(cell)}. ${advice}`,
  );
}

/** What to tell of a column that was inferred as text, though it seems to be something else. */
export function adviceOnText(cells: readonly string[], spelling: Spelling): string | undefined {
  const values = cells.map((cell) => cell.trim()).filter(Boolean);
  if (values.length === 0) return undefined;
  if (values.every((value) => DATE_LIKE.test(value))) {
    return `To read ${excerpt(values[0])} as a date or time, set the option "dateFormat" or "timestampFormat".`;
  }
  const found = values.every((value) => /^[+-]?[\d.,\s]+$/.test(value)) ? suspect(DOUBLE, values, spelling) : undefined;
  return found && `It holds values such as ${excerpt(found[0])}. ${found[1]}`;
}

function suspect(
  type: DataType,
  cells: readonly string[],
  spelling: Spelling,
): [cell: string, advice: string] | undefined {
  const { text, hasLocale, separator } = spelling;
  if (isNumeric(type) && !hasLocale) {
    const values = cells.map((cell) => cell.trim());
    // Where commas part the fields, 1,234 is English. Elsewhere it may as well be one and a bit.
    const cell = values.find(
      (value) => DECIMAL_COMMA.test(value) && !(separator === "," && ENGLISH_THOUSANDS.test(value)),
    );
    if (cell === undefined || values.some((value) => DECIMAL_POINT.test(value))) return undefined;
    return [cell, 'Set the option "locale": to de-DE, for example, if that is a decimal comma, or else to en-US.'];
  }
  if (type.kind !== "date" && type.kind !== "timestamp") return undefined;
  const [read, values] = [textReader(type, text), cells.map((cell) => cell.trim())];
  const cell = values.find((value) => DATE_LIKE.test(value) || SERIAL_DATE.test(value));
  if (cell === undefined || values.some((value) => read(value) !== undefined)) return undefined;
  // A date in ISO 8601 that does not exist is a bad record, not another spelling.
  if (/^\d{4}-\d\d-\d\d([ T][\d:.]+Z?)?$/.test(cell) && text[`${type.kind}Format`] === undefined) return undefined;
  const example = type.kind === "date" ? "dd/MM/yyyy" : "dd/MM/yyyy HH:mm";
  if (SERIAL_DATE.test(cell)) {
    return [cell, `If those count days or seconds, read them as numbers. Or else set the option "${type.kind}Format".`];
  }
  return [cell, `Set the option "${type.kind}Format" to their pattern, such as ${example}.`];
}
