/** Stands for a null or empty value, as in Hive and Spark. */
const DEFAULT_PARTITION = "__HIVE_DEFAULT_PARTITION__";

// eslint-disable-next-line no-control-regex -- They are what must be escaped.
const SPECIAL = process.platform === "win32" ? /[\0-\x1f"#%'*/:=?\\\x7f{[\]^ <>|]/g : /[\0-\x1f"#%'*/:=?\\\x7f{[\]^]/g;

function percent(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
}

/** `key=value` as Spark writes it: always one name, whatever the value holds. */
export function partitionFolder(column: string, value: string | null): string {
  // Readers skip a folder whose name starts like a hidden file's.
  const key = column.replace(SPECIAL, percent).replace(/^[._]/, percent);
  return `${key}=${value === null || value === "" ? DEFAULT_PARTITION : value.replace(SPECIAL, percent)}`;
}

/** `undefined` for a folder that is not named `key=value`. */
export function parsePartitionFolder(name: string): readonly [column: string, value: string | null] | undefined {
  const equals = name.indexOf("=");
  if (equals < 1) return undefined;
  const value = name.slice(equals + 1);
  return [unescape(name.slice(0, equals)), value === DEFAULT_PARTITION || value === "" ? null : unescape(value)];
}

/** Spark escapes only ASCII, and Arrow the bytes of any character. */
function unescape(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
}
