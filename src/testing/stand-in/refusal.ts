import { FreshetError } from "../../support/errors";

export const ERROR_CODES = {
  OFFSET_OUT_OF_RANGE: 1,
  CORRUPT_MESSAGE: 2,
  UNKNOWN_TOPIC_OR_PARTITION: 3,
  MESSAGE_TOO_LARGE: 10,
  OFFSET_METADATA_TOO_LARGE: 12,
  INVALID_TOPIC_EXCEPTION: 17,
  UNSUPPORTED_VERSION: 35,
  TOPIC_ALREADY_EXISTS: 36,
  INVALID_PARTITIONS: 37,
  INVALID_REPLICATION_FACTOR: 38,
  OUT_OF_ORDER_SEQUENCE_NUMBER: 45,
  INVALID_PRODUCER_EPOCH: 47,
  INVALID_TXN_STATE: 48,
  INVALID_PRODUCER_ID_MAPPING: 49,
  INVALID_TRANSACTION_TIMEOUT: 50,
  CONCURRENT_TRANSACTIONS: 51,
  OPERATION_NOT_ATTEMPTED: 55,
  INVALID_RECORD: 87,
  UNSTABLE_OFFSET_COMMIT: 88,
} as const;

/** What a broker answers with an error code. */
export class Refusal extends FreshetError {
  readonly errorCode: number;

  constructor(name: keyof typeof ERROR_CODES, message: string = name) {
    super(name, message);
    this.errorCode = ERROR_CODES[name];
  }
}

interface Outcome {
  readonly errorCode: number;
  readonly errorMessage?: string;
}

/** The fields that `work` gives, or else the error of its refusal. */
export function attempt<T extends object>(work: () => T | void): Partial<T> & Outcome {
  try {
    return { ...(work() as T), errorCode: 0 };
  } catch (error) {
    if (!(error instanceof Refusal)) throw error;
    return { ...({} as Partial<T>), errorCode: error.errorCode, errorMessage: error.message };
  }
}
