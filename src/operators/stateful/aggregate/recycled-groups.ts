import type { BoundAggregate } from "./accumulators";
import { Groups } from "./groups";

/** Gives empty groups time after time in the same memory, since fresh memory brings on full collections. */
export class RecycledGroups {
  private last: Groups | undefined;

  constructor(private readonly aggregates: readonly BoundAggregate[]) {}

  /** The groups that it gave before must not be read again. */
  next(): Groups {
    if (this.last === undefined || this.last.keys.isSparse) this.last = new Groups(this.aggregates);
    else this.last.clear();
    return this.last;
  }
}
