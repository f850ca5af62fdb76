const FINITE = /^([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?)[df]?$/i;
const INFINITE = /^[+-]?inf(?:inity)?$/i;
/** Every float reads back from this many digits. */
const FLOAT_DIGITS = 9;

/** As Java prints a double: `1.0`, `0.001`, `1.0E7`. */
export function formatDouble(value: number): string {
  const size = Math.abs(value);
  if (size >= 1e-3 && size < 1e7) return Number.isInteger(value) ? `${value}.0` : String(value);
  if (value === 0) return Object.is(value, -0) ? "-0.0" : "0.0";
  if (!Number.isFinite(value)) return String(value);
  const [mantissa, exponent] = value.toExponential(size === Number.MIN_VALUE ? 1 : undefined).split("e");
  return `${mantissa}${mantissa.includes(".") ? "" : ".0"}E${Number(exponent)}`;
}

/** As Java prints a float: with the fewest digits that tell it from its neighbours. */
export function formatFloat(value: number): string {
  if (value === 0 || !Number.isFinite(value)) return formatDouble(value);
  for (let digits = 2; digits < FLOAT_DIGITS; digits++) {
    const shorter = Number(value.toPrecision(digits));
    if (Math.fround(shorter) === value) return formatDouble(shorter);
  }
  return formatDouble(Number(value.toPrecision(FLOAT_DIGITS)));
}

/** As Spark's CAST reads a double, once the text is trimmed. */
export function parseDouble(text: string): number | undefined {
  const match = FINITE.exec(text);
  if (match !== null) return Number(match[1]);
  if (INFINITE.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  return text.toLowerCase() === "nan" || text === "+NaN" || text === "-NaN" ? NaN : undefined;
}

/** Without the spaces and control characters around it, which every cast from text ignores. */
export function trimBlanks(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && isBlank(text.charCodeAt(start))) start++;
  while (end > start && isBlank(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

function isBlank(code: number): boolean {
  return code <= 0x20 || code === 0x7f;
}
