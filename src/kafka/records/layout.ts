import type * as Crc32 from "@node-rs/crc32";

/** Where each field of a record batch's header starts. The checksum covers all from `ATTRIBUTES` on. */
export const At = {
  BASE_OFFSET: 0,
  LENGTH: 8,
  LEADER_EPOCH: 12,
  MAGIC: 16,
  CHECKSUM: 17,
  ATTRIBUTES: 21,
  LAST_OFFSET_DELTA: 23,
  FIRST_TIME: 27,
  MAX_TIME: 35,
  PRODUCER_ID: 43,
  PRODUCER_EPOCH: 51,
  BASE_SEQUENCE: 53,
  COUNT: 57,
  RECORDS: 61,
} as const;

/** The bits of `ATTRIBUTES`. */
export const Flag = { CODEC: 0x07, LOG_APPEND_TIME: 0x08, TRANSACTIONAL: 0x10, CONTROL: 0x20 } as const;

export const MAGIC = 2;
/** What precedes the bytes that `LENGTH` counts. */
export const LENGTH_END = At.LEADER_EPOCH;

let library: typeof Crc32 | undefined;

/** The checksum of the batch from `start` up to `end`. */
export function checksumOf(bytes: Buffer, start = 0, end = bytes.length): number {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- native, and only Kafka needs it
  library ??= require("@node-rs/crc32") as typeof Crc32;
  return library.crc32c(bytes.subarray(start + At.ATTRIBUTES, end));
}
