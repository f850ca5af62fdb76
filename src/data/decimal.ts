// Decimals as unscaled integers: 12.30 at scale 2 is `1230n`.

export type Rounding = "halfUp" | "halfEven" | "floor" | "ceiling" | "down";

const POWERS = Array.from({ length: 80 }, (_, exponent) => 10n ** BigInt(exponent));
const DECIMAL = /^([+-]?)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?$/;

export function powerOfTen(exponent: number): bigint {
  return POWERS[exponent] ?? 10n ** BigInt(exponent);
}

export function fitsPrecision(unscaled: bigint, precision: number): boolean {
  return (unscaled < 0n ? -unscaled : unscaled) < powerOfTen(precision);
}

export function divideRounded(dividend: bigint, divisor: bigint, rounding: Rounding = "halfUp"): bigint {
  if (divisor < 0n) return divideRounded(-dividend, -divisor, rounding);
  const quotient = dividend / divisor;
  const remainder = dividend % divisor;
  if (remainder === 0n || rounding === "down") return quotient;
  const negative = remainder < 0n;
  const away = negative ? quotient - 1n : quotient + 1n;
  if (rounding === "floor") return negative ? away : quotient;
  if (rounding === "ceiling") return negative ? quotient : away;
  const twice = 2n * (negative ? -remainder : remainder);
  if (twice === divisor && rounding === "halfEven") return quotient % 2n === 0n ? quotient : away;
  return twice < divisor ? quotient : away;
}

export function rescale(unscaled: bigint, from: number, to: number, rounding: Rounding = "halfUp"): bigint {
  if (from === to) return unscaled;
  return to > from ? unscaled * powerOfTen(to - from) : divideRounded(unscaled, powerOfTen(from - to), rounding);
}

/** Whether `parseDecimal` can refuse the text only for its size. */
export function isDecimalText(text: string): boolean {
  const match = DECIMAL.exec(text);
  return match !== null && Boolean(match[2] || match[3]);
}

/** Rounds half up. `undefined` if the text is malformed, or too large for the precision. */
export function parseDecimal(text: string, precision: number, scale: number): bigint | undefined {
  const match = DECIMAL.exec(text);
  if (match === null) return undefined;
  const [, sign, whole, fraction = "", exponent = "0"] = match;
  if (whole === "" && fraction === "") return undefined;
  const digits = (whole + fraction).replace(/^0+/, "");
  // Counted before any arithmetic, so that a huge exponent costs nothing.
  const kept = digits.length - fraction.length + Number(exponent) + scale;
  if (digits === "" || kept < 0) return 0n;
  if (kept > precision) return undefined;
  const unscaled = BigInt(digits.slice(0, kept).padEnd(kept, "0")) + (digits.charAt(kept) >= "5" ? 1n : 0n);
  if (!fitsPrecision(unscaled, precision)) return undefined;
  return sign === "-" ? -unscaled : unscaled;
}

export function formatDecimal(unscaled: bigint, scale: number): string {
  if (scale === 0) return String(unscaled);
  const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, "0");
  return `${unscaled < 0n ? "-" : ""}${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
}

/** The nearest double. */
export function decimalToNumber(unscaled: bigint, scale: number): number {
  return Number(`${unscaled}e${-scale}`);
}

/** The shortest decimal that reads back as this finite double. Its scale may be negative. */
export function decimalOfNumber(value: number): { unscaled: bigint; scale: number } {
  const [mantissa, exponent] = value.toExponential().split("e");
  const [whole, fraction = ""] = mantissa.split(".");
  return { unscaled: BigInt(whole + fraction), scale: fraction.length - Number(exponent) };
}
