// Months and whole days move the calendar and keep the time on the clock, even across a change of offset.

import { addMonths, daysOfMicros, MICROS_PER_DAY } from "../../data/time/calendar";
import type { TimeZone } from "../../data/time/zone";
import { checkedDate, checkedTimestamp } from "../ranges";

export function plusMonths(micros: bigint, months: number, zone: TimeZone): bigint {
  const days = daysOfMicros(zone.toLocal(micros));
  return plusDuration(micros, BigInt(checkedDate(addMonths(days, months)) - days) * MICROS_PER_DAY, zone);
}

export function plusDuration(micros: bigint, duration: bigint, zone: TimeZone): bigint {
  const rest = duration % MICROS_PER_DAY;
  return checkedTimestamp((rest === duration ? micros : zone.fromLocal(zone.toLocal(micros) + duration - rest)) + rest);
}
