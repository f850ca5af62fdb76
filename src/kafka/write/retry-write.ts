import type { Cluster } from "../cluster";
import { Refused, Unavailable } from "../errors";
import { ErrorCode } from "../protocol/error-codes";

/** A broker that has not heard of a partition for this long is not lagging. */
const UNKNOWN_FOR_MS = 10_000;

/** `Cluster.retry`, except that it does not wait for ever for a partition that was deleted under the writer. */
export function retryWrite<T>(cluster: Cluster, attempt: () => Promise<T>): Promise<T> {
  let unknownSince: number | undefined;
  return cluster.retry(() =>
    attempt().catch((error: unknown) => {
      const isUnknown = error instanceof Unavailable && error.errorCode === ErrorCode.UNKNOWN_TOPIC_OR_PARTITION;
      const now = cluster.clock.now();
      unknownSince = isUnknown ? (unknownSince ?? now) : undefined;
      if (!isUnknown || now - (unknownSince ?? now) < UNKNOWN_FOR_MS) throw error;
      throw new Refused("KAFKA_TOPIC_NOT_FOUND", `${error.message} The topic may have been deleted.`, error.errorCode);
    }),
  );
}
