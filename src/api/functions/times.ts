import { twin } from "./twin";

/** @example currentTimestamp() */
export const currentTimestamp = twin("current_timestamp", [], "alwaysTimestamp");
export { currentTimestamp as now };
/** @example currentDate() */
export const currentDate = twin("current_date", [], "alwaysString");
export { currentDate as curdate };
/** @example currentTimezone() */
export const currentTimezone = twin("current_timezone", [], "alwaysString");
/** @example timestampSeconds("epoch") */
export const timestampSeconds = twin("timestamp_seconds", ["column"], "timestamp");
/** @example timestampMillis("epoch") */
export const timestampMillis = twin("timestamp_millis", ["column"], "timestamp");
/** @example timestampMicros("epoch") */
export const timestampMicros = twin("timestamp_micros", ["column"], "timestamp");
/** @example unixSeconds("time") */
export const unixSeconds = twin("unix_seconds", ["column"], "bigint");
/** @example unixMillis("time") */
export const unixMillis = twin("unix_millis", ["column"], "bigint");
/** @example unixMicros("time") */
export const unixMicros = twin("unix_micros", ["column"], "bigint");
/** @example dateFromUnixDate("quantity") */
export const dateFromUnixDate = twin("date_from_unix_date", ["column"], "string");
/** @example unixDate("day") */
export const unixDate = twin("unix_date", ["column"], "number");
/** @example makeDate(2024, "quantity", 1) */
export const makeDate = twin("make_date", ["number", "number", "number"], "string");
/** @example makeTimestamp(2024, 3, 5, "quantity", 0, 0) */
export const makeTimestamp = twin(
  "make_timestamp",
  ["number", "number", "number", "number", "number", "number", "column?"],
  "timestamp",
);
/** @example tryMakeTimestamp(2024, 3, 5, "quantity", 0, 0) */
export const tryMakeTimestamp = twin(
  "try_make_timestamp",
  ["number", "number", "number", "number", "number", "number", "column?"],
  "timestamp",
);
/** @example makeDtInterval(0, "quantity") */
export const makeDtInterval = twin("make_dt_interval", ["number?", "number?", "number?", "number?"], "unknown");
/** @example makeYmInterval(0, "quantity") */
export const makeYmInterval = twin("make_ym_interval", ["number?", "number?"], "unknown");
/** @example fromUtcTimestamp("time", "Europe/Paris") */
export const fromUtcTimestamp = twin("from_utc_timestamp", ["column", "text"], "timestamp");
/** @example toUtcTimestamp("time", "Europe/Paris") */
export const toUtcTimestamp = twin("to_utc_timestamp", ["column", "text"], "timestamp");
/** @example toTimestamp("code", "yyyy") */
export const toTimestamp = twin("to_timestamp", ["column", "text?"], "timestamp");
/** @example tryToTimestamp("code", lit("yyyy")) */
export const tryToTimestamp = twin("try_to_timestamp", ["column", "column?"], "timestamp");
/** @example toDate("time") */
export const toDate = twin("to_date", ["column", "text?"], "string");
/** @example tryToDate("code", "yyyy") */
export const tryToDate = twin("try_to_date", ["column", "text?"], "string");
/** @example dateFormat("time", "yyyy-MM-dd HH:mm") */
export const dateFormat = twin("date_format", ["column", "text"], "string");
/** @example unixTimestamp("time") */
export const unixTimestamp = twin("unix_timestamp", ["column?", "text?"], "bigint");
/** @example toUnixTimestamp("code", lit("yyyy")) */
export const toUnixTimestamp = twin("to_unix_timestamp", ["column", "column?"], "bigint");
/** @example fromUnixtime("epoch", "yyyy-MM-dd") */
export const fromUnixtime = twin("from_unixtime", ["column", "text?"], "string");
/** @example year("time") */
export const year = twin("year", ["column"], "number");
/** @example quarter("time") */
export const quarter = twin("quarter", ["column"], "number");
/** @example month("time") */
export const month = twin("month", ["column"], "number");
/** @example weekofyear("time") */
export const weekofyear = twin("weekofyear", ["column"], "number");
/** @example day("time") */
export const day = twin("day", ["column"], "number");
export { day as dayofmonth };
/** @example dayofweek("time") */
export const dayofweek = twin("dayofweek", ["column"], "number");
/** @example weekday("time") */
export const weekday = twin("weekday", ["column"], "number");
/** @example dayofyear("time") */
export const dayofyear = twin("dayofyear", ["column"], "number");
/** @example hour("time") */
export const hour = twin("hour", ["column"], "number");
/** @example minute("time") */
export const minute = twin("minute", ["column"], "number");
/** @example second("time") */
export const second = twin("second", ["column"], "number");
/** @example dayname("day") */
export const dayname = twin("dayname", ["column"], "string");
/** @example monthname("day") */
export const monthname = twin("monthname", ["column"], "string");
/** @example datePart("YEAR", "time") */
export const datePart = twin("date_part", ["text", "column"], "unknown");
export { datePart as datepart, datePart as extract };
/** @example dateAdd("day", 7) */
export const dateAdd = twin("date_add", ["column", "number"], "string");
export { dateAdd as dateadd };
/** @example dateSub("day", 7) */
export const dateSub = twin("date_sub", ["column", "number"], "string");
/** @example datediff(currentDate(), "day") */
export const datediff = twin("datediff", ["column", "column"], "number");
export { datediff as dateDiff };
/** @example addMonths("day", 1) */
export const addMonths = twin("add_months", ["column", "number"], "string");
/** @example monthsBetween("time", "day") */
export const monthsBetween = twin("months_between", ["column", "column", "value?"], "number");
/** @example lastDay("day") */
export const lastDay = twin("last_day", ["column"], "string");
/** @example nextDay("day", "Mon") */
export const nextDay = twin("next_day", ["column", "text"], "string");
/** @example trunc("day", "month") */
export const trunc = twin("trunc", ["column", "text"], "string");
/** @example dateTrunc("hour", "time") */
export const dateTrunc = twin("date_trunc", ["text", "column"], "timestamp");
/** @example timestampadd("HOUR", 2, "time") */
export const timestampadd = twin("timestampadd", ["text", "number", "column"], "timestamp");
export { timestampadd as timestampAdd };
/** @example timestampdiff("MINUTE", "day", "time") */
export const timestampdiff = twin("timestampdiff", ["text", "column", "column"], "bigint");
export { timestampdiff as timestampDiff };
