import type { StateStore } from "../../checkpoint/state-store";
import type { RowFaults } from "../../data/faults";
import { parseSchema, parseType } from "../../data/schema-parser";
import { type DataType, type Field, field, TIMESTAMP } from "../../data/types";
import { type Value, vectorOf } from "../../data/values";
import type { Vector } from "../../data/vector";
import { resolve } from "../../plan/resolve";
import { parseExpression } from "../../plan/sql/parser";
import { bindAggregate } from "../../plan/stateful/aggregate";
import type { Side } from "../../plan/stateful/join-terms";
import { type Item, type Variable, variableType } from "../../plan/stateful/processor";
import type { Settings } from "../../support/environment";
import type { BoundAggregate } from "./aggregate/accumulators";
import { GroupStore } from "./aggregate/group-store";
import { SessionLists } from "./aggregate/session-list";
import { sessionKeys, sessionsOf } from "./aggregate/sessions";
import { SIDE_SECTIONS } from "./join/join-input";
import { RowBuffer } from "./join/row-buffer";
import type { GroupsLayout, JoinLayout, ProcessorLayout, SeenLayout } from "./layout";
import { rangesOf } from "./pages";
import { KeyStates } from "./processor/key-states";
import { OperatorState } from "./store/operator-state";
import { SECTION, sectionRange } from "./store/sections";
import { Slot, TimedEntries } from "./store/timed-entries";
import { microsOf } from "./store/timeline";
import { decodeBuffers, joinBuffers, StoredKeys } from "./stored-keys";

/** One operator's stored state as rows, each with a key and a value. */
export interface StateView {
  readonly key: readonly Field[];
  readonly value: readonly Field[];
  read(store: StateStore): AsyncIterable<StateRows>;
}

export interface StateRows {
  readonly length: number;
  readonly key: readonly Vector[];
  readonly value: readonly Vector[];
}

const THROW: RowFaults = {
  fail: (_, error) => {
    throw error;
  },
  malformed: () => {},
};

/** The value of a group is its aggregates as they now stand. */
export function groupsView(layout: GroupsLayout, settings: Settings): StateView {
  const [key, value] = [fieldsOf(layout.keys), fieldsOf(layout.values)];
  const aggregates = layout.aggregates.map(({ name, args }): BoundAggregate => {
    const resolved = args.map((sql) => resolve(parseExpression(sql), [], settings));
    return { ...bindAggregate(name, resolved, settings), arity: args.length };
  });
  const read = layout.kind === "groups" ? readGroups : readSessions;
  return { key, value, read: (store) => read(new OperatorState(store), layout, typesOf(key), aggregates) };
}

async function* readGroups(
  state: OperatorState,
  { timeKey, duration }: GroupsLayout,
  types: readonly DataType[],
  aggregates: readonly BoundAggregate[],
): AsyncGenerator<StateRows> {
  const stored = new StoredKeys(types, timeKey, duration);
  for await (const groups of new GroupStore(state, aggregates, timeKey >= 0).all()) {
    for (const range of rangesOf(groups.size)) {
      const key = stored.decode(...groups.copyKeys(range));
      yield { length: range.length, key, value: groups.accumulators.results(range, THROW) };
    }
  }
}

async function* readSessions(
  state: OperatorState,
  { timeKey }: GroupsLayout,
  types: readonly DataType[],
  aggregates: readonly BoundAggregate[],
): AsyncGenerator<StateRows> {
  for await (const slots of new TimedEntries(state, SECTION.entries).all()) {
    const { lists, accumulators } = new SessionLists(aggregates).load(slots);
    const sessions = sessionsOf(lists);
    const groups = Int32Array.from(sessions, ([, { group }]) => group);
    const key = sessionKeys(sessions, types.toSpliced(timeKey, 1), timeKey);
    yield { length: groups.length, key, value: accumulators.results(groups, THROW) };
  }
}

export function seenView({ keys, timeKey, expires }: SeenLayout): StateView {
  const key = fieldsOf(keys);
  const stored = new StoredKeys(typesOf(key), timeKey);
  return {
    key,
    value: expires ? [field("expiresAt", TIMESTAMP)] : [],
    async *read(store) {
      for await (const page of store.scan(sectionRange(SECTION.entries))) {
        const slots = page.map(([storeKey, value]) => new Slot(storeKey, value));
        const value = expires
          ? [
              vectorOf(
                TIMESTAMP,
                slots.map(({ due }) => (Number.isFinite(due) ? microsOf(due) : null)),
              ),
            ]
          : [];
        yield { length: slots.length, key: stored.decode(...joinBuffers(slots.map((slot) => slot.key))), value };
      }
    },
  };
}

/** The rows of one side that wait for partners. */
export function joinView({ keys, sides }: JoinLayout, side: Side): StateView {
  const [key, value] = [fieldsOf(keys), fieldsOf(sides[side])];
  return {
    key,
    value,
    async *read(store) {
      for await (const slots of new TimedEntries(new OperatorState(store), SIDE_SECTIONS[side]).all()) {
        const buffer = new RowBuffer(typesOf(value)).load(slots);
        const owners = buffer.buckets.flatMap((bucket) => buffer.rowsOf(bucket).map(() => bucket.slot.key));
        const { length, columns } = buffer.decode([...owners.keys()]);
        yield { length, key: decodeBuffers(typesOf(key), owners), value: columns };
      }
    },
  };
}

/** The value has a field for each variable: a list as an array, a map as a map, and null where the key has nothing. */
export function processorView(layout: ProcessorLayout): StateView {
  const key = fieldsOf(layout.keys);
  const variables = layout.variables.map(({ name, kind, type, keyType }): Variable => {
    return {
      name,
      kind,
      type: parseType(type),
      keyType: kind === "map" ? parseType(keyType!) : undefined,
      ttl: Infinity,
    };
  });
  const value = variables.map((variable) => field(variable.name, variableType(variable)));
  return {
    key,
    value,
    async *read(store) {
      const states = new KeyStates(new OperatorState(store), variables, false);
      for await (const slots of states.variables.all()) {
        const all = slots.map((slot) => states.read({ variables: slot, timers: undefined }, -Infinity).items);
        const columns = variables.map((variable, index) =>
          vectorOf(
            value[index].type,
            all.map((items) => wholeValue(variable, [...items[index].values()])),
          ),
        );
        yield {
          length: slots.length,
          key: decodeBuffers(
            typesOf(key),
            slots.map((slot) => slot.key),
          ),
          value: columns,
        };
      }
    },
  };
}

function wholeValue({ kind }: Variable, items: readonly Item[]): Value {
  if (items.length === 0) return null;
  return kind === "value" ? items[0].value : items.map(({ key, value }) => (kind === "map" ? [key, value] : value));
}

function fieldsOf(ddl: string): readonly Field[] {
  return ddl === "" ? [] : parseSchema(ddl).fields;
}

function typesOf(fields: readonly Field[]): DataType[] {
  return fields.map(({ type }) => type);
}
