import { AnalysisError } from "./errors";

/** Milliseconds, or text such as `"2 seconds"` or `"1 hour 30 minutes"`. */
export type Duration = number | string;

const UNITS: readonly (readonly [RegExp, number])[] = [
  [/^(us|microseconds?)$/, 0.001],
  [/^(ms|millis|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
  [/^weeks?$/, 604_800_000],
];

function parseText(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  let total = text === "" ? NaN : 0;
  const rest = text.replace(/(-?\d+(?:\.\d+)?)\s*([a-z]+)\s*/gy, (_, amount: string, unit: string) => {
    total += Number(amount) * (UNITS.find(([pattern]) => pattern.test(unit))?.[1] ?? NaN);
    return "";
  });
  return rest === "" ? total : NaN;
}

/** A duration in milliseconds, with a fraction for microseconds. `subject` names the setting in an error. */
export function parseDuration(duration: Duration, subject: string): number {
  const text = String(duration).trim().toLowerCase();
  const ms = typeof duration === "number" ? duration : parseText(text.replace(/^interval\s+/, ""));
  if (Number.isFinite(ms) && ms >= 0) return ms;
  throw new AnalysisError(
    "INVALID_DURATION",
    `${subject} cannot be "${duration}". Give a duration such as "10 seconds", in units from microseconds to weeks.`,
  );
}
