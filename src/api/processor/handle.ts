import type { KeyState, TimeMode, Variable } from "../../plan/stateful/processor";
import { type Duration, parseDuration } from "../../support/duration";
import { AnalysisError } from "../../support/errors";
import { toType } from "../types";
import type { TypeLike, ValueOf } from "../typing/schema";
import { type Access, ListState, MapState, ValueState } from "./variables";

/**
 * A processor's way to its state and timers. Variables are declared in `init`, and then refer to whichever key is
 * being handled. With a `ttl`, what is written to one is forgotten after that much processing time.
 */
export class StatefulProcessorHandle {
  /** @internal */
  readonly variables: Variable[] = [];
  private current: KeyState | undefined;
  private isDeclaring = true;
  private readonly timeMode: TimeMode;
  private readonly timeZone: string;

  /** @internal */
  constructor(timeMode: TimeMode, timeZone: string, init: (handle: StatefulProcessorHandle) => void) {
    this.timeMode = timeMode;
    this.timeZone = timeZone;
    init(this);
    this.isDeclaring = false;
  }

  /** @example const last = handle.getValueState("last", "at TIMESTAMP, page STRING", "1 day"); */
  getValueState<const Type extends TypeLike>(name: string, type: Type, ttl?: Duration): ValueState<ValueOf<Type>> {
    return new ValueState(this.declare({ name, kind: "value", type: toType(type) }, ttl));
  }

  /** @example const amounts = handle.getListState("amounts", "DOUBLE", "1 hour"); */
  getListState<const Type extends TypeLike>(name: string, type: Type, ttl?: Duration): ListState<ValueOf<Type>> {
    return new ListState(this.declare({ name, kind: "list", type: toType(type) }, ttl));
  }

  /** @example const visits = handle.getMapState("visits", "STRING", "INT"); */
  getMapState<const Key extends TypeLike, const Type extends TypeLike>(
    name: string,
    keyType: Key,
    type: Type,
    ttl?: Duration,
  ): MapState<ValueOf<Key>, ValueOf<Type>> {
    return new MapState(this.declare({ name, kind: "map", keyType: toType(keyType), type: toType(type) }, ttl));
  }

  /**
   * Has `handleExpiredTimer` called for this key once the watermark, or the clock, reaches a time.
   * @example handle.registerTimer(row.time.getTime() + 60_000);
   */
  registerTimer(time: number | Date): void {
    this.timers().add(millisOf(time));
  }

  /** @example for (const time of handle.listTimers()) handle.deleteTimer(time); */
  deleteTimer(time: number | Date): void {
    this.timers().delete(millisOf(time));
  }

  /** This key's timers in milliseconds since 1970, the earliest first. */
  listTimers(): number[] {
    return [...this.timers()].sort((a, b) => a - b);
  }

  /** @internal */
  within<T>(state: KeyState, work: () => T): T {
    this.current = state;
    try {
      return work();
    } finally {
      this.current = undefined;
    }
  }

  private declare(variable: Omit<Variable, "ttl">, ttl: Duration | undefined): Access {
    const { name } = variable;
    if (!this.isDeclaring)
      throw misuse(`The state "${name}" is declared too late. Declare it in init, with no await before.`);
    if (this.variables.some((each) => each.name === name))
      throw misuse(`The state "${name}" is declared twice. Rename one.`);
    // As in Spark, a ttl of 0 is none.
    const lasts = Math.ceil(parseDuration(ttl ?? 0, `The ttl of the state "${name}"`)) || Infinity;
    const index = this.variables.push({ ...variable, ttl: lasts }) - 1;
    return { variable: this.variables[index], index, timeZone: this.timeZone, state: () => this.state() };
  }

  private state(): KeyState {
    if (this.current !== undefined) return this.current;
    throw misuse(
      "State and timers belong to a key, so use them only while handleInputRows or handleExpiredTimer runs.",
    );
  }

  private timers(): Set<number> {
    if (this.timeMode !== "none") return this.state().timers;
    throw misuse('Timers need a clock. Give the processor a timeMode of "eventTime" or "processingTime".');
  }
}

export function misuse(message: string): AnalysisError {
  return new AnalysisError("INVALID_STATEFUL_PROCESSOR", message);
}

function millisOf(time: number | Date): number {
  const millis = Math.ceil(Number(time));
  if (time !== null && Number.isSafeInteger(millis)) return millis;
  throw misuse(`A timer cannot be set for ${String(time)}. Give a Date, or milliseconds since 1970.`);
}
