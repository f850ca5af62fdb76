import { APPROX_COUNT_DISTINCT } from "./approx-count-distinct";
import { COLLECTIONS } from "./collections";
import { COUNTS } from "./counts";
import type { AggregateDefinition } from "./definition";
import { EXTREMES } from "./extremes";
import { PICKS } from "./picks";
import { SPREADS } from "./spreads";
import { SUMS } from "./sums";

export const AGGREGATES: readonly AggregateDefinition[] = [
  ...COUNTS,
  APPROX_COUNT_DISTINCT,
  ...SUMS,
  ...SPREADS,
  ...EXTREMES,
  ...PICKS,
  ...COLLECTIONS,
];

const BY_NAME = new Map(AGGREGATES.flatMap((each) => [each.name, ...(each.aliases ?? [])].map((name) => [name, each])));

/** By name or alias, in any case. */
export function findAggregate(name: string): AggregateDefinition | undefined {
  return BY_NAME.get(name.toLowerCase());
}
