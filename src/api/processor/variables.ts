import { fromJs, toJs } from "../../data/rows";
import type { Value } from "../../data/values";
import { keyOf } from "../../functions/ordering";
import type { Item, KeyState, Variable } from "../../plan/stateful/processor";
import { DataError } from "../../support/errors";
import type { Input } from "../typing/rows";

/** What ties a variable to the key that is being handled. */
export interface Access {
  readonly variable: Variable;
  readonly index: number;
  readonly timeZone: string;
  readonly state: () => KeyState;
}

/** What is read is a copy: changing it changes nothing until it is written back. */
abstract class StateVariable<T> {
  /** @internal */
  protected readonly read: (value: Value) => T;
  private readonly write: (value: unknown) => Value;
  private readonly access: Access;

  /** @internal */
  constructor(access: Access) {
    const { variable, timeZone } = access;
    this.access = access;
    this.read = toJs(variable.type) as (value: Value) => T;
    this.write = fromJs(variable.type, timeZone, `The state "${variable.name}"`);
  }

  /** Whether the key has anything in this variable. */
  exists(): boolean {
    return this.items.size > 0;
  }

  /** Removes all that the key has in this variable. */
  clear(): void {
    this.items.clear();
  }

  /** @internal */
  protected get items(): Map<unknown, Item> {
    return this.access.state().items[this.access.index];
  }

  /** @internal */
  protected item(given: unknown, key: Value = null): Item {
    const { variable, state } = this.access;
    const value = this.write(given);
    if (value !== null) return { key, value, expires: state().now + variable.ttl };
    throw new DataError("INVALID_VALUE", `The state "${variable.name}" cannot hold null. Clear or remove it instead.`);
  }
}

/**
 * One value for each key.
 * @example total.update((total.get() ?? 0) + amount);
 */
export class ValueState<T> extends StateVariable<T> {
  /** The value, or `null` if there is none. */
  get(): T | null {
    const item = this.items.get(0);
    return item === undefined ? null : this.read(item.value);
  }

  /** Replaces the value. */
  update(value: Input<T>): void {
    this.items.set(0, this.item(value));
  }
}

/**
 * A list for each key. Each element expires by itself.
 * @example pages.appendValue(click.page);
 */
export class ListState<T> extends StateVariable<T> {
  /** The elements, oldest first. */
  get(): T[] {
    return Array.from(this.items.values(), ({ value }) => this.read(value));
  }

  /** Replaces all the elements. */
  put(values: Iterable<Input<T>>): void {
    const elements = [...values];
    this.clear();
    this.appendList(elements);
  }

  /** Adds an element at the end. */
  appendValue(value: Input<T>): void {
    this.items.set(this.items.size, this.item(value));
  }

  /** Adds elements at the end. */
  appendList(values: Iterable<Input<T>>): void {
    for (const value of values) this.appendValue(value);
  }
}

/**
 * A map for each key. Each entry expires by itself.
 * @example visits.updateValue(page, (visits.getValue(page) ?? 0) + 1);
 */
export class MapState<K, V> extends StateVariable<V> {
  private readonly readKey: (key: Value) => K;
  private readonly writeKey: (key: unknown) => Value;

  /** @internal */
  constructor(access: Access) {
    super(access);
    const { name, keyType } = access.variable;
    this.readKey = toJs(keyType!) as (key: Value) => K;
    this.writeKey = fromJs(keyType!, access.timeZone, `A key of the state "${name}"`);
  }

  /** The entry's value, or `null` if there is none. */
  getValue(key: Input<K>): V | null {
    const item = this.items.get(keyOf(this.writeKey(key)));
    return item === undefined ? null : this.read(item.value);
  }

  /** Whether there is such an entry. */
  containsKey(key: Input<K>): boolean {
    return this.items.has(keyOf(this.writeKey(key)));
  }

  /** Adds or replaces an entry. */
  updateValue(key: Input<K>, value: Input<V>): void {
    const stored = this.writeKey(key);
    this.items.set(keyOf(stored), this.item(value, stored));
  }

  /** Removes an entry, if it is there. */
  removeKey(key: Input<K>): void {
    this.items.delete(keyOf(this.writeKey(key)));
  }

  /** The entries, in the order in which they were first added. */
  iterator(): [K, V][] {
    return Array.from(this.items.values(), ({ key, value }) => [this.readKey(key), this.read(value)]);
  }

  /** The entries' keys, in that order. */
  keys(): K[] {
    return Array.from(this.items.values(), ({ key }) => this.readKey(key));
  }

  /** The entries' values, in that order. */
  values(): V[] {
    return Array.from(this.items.values(), ({ value }) => this.read(value));
  }
}
