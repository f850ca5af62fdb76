import { field, structType } from "../../data/types";
import { type Value, valueReader } from "../../data/values";
import { type AggregateDefinition, wrongType } from "./definition";
import { detached, FoldAccumulator } from "./fold";

function pick(which: "first" | "last", aliases: readonly string[]): AggregateDefinition {
  return {
    name: which,
    aliases,
    signature: `${which}(value[, ignoreNulls])`,
    summary: `The value in the ${which} row to arrive.`,
    arity: [1, 2],
    bind: ([{ type }, flag]) => {
      const ignoreNulls = flag === undefined ? false : flag.constant();
      if (typeof ignoreNulls !== "boolean") throw wrongType(which, "a constant TRUE or FALSE for ignoreNulls", flag);
      // The value is wrapped, to tell a null that was picked from no row at all.
      const accumulator = (): FoldAccumulator =>
        new FoldAccumulator({
          stateType: structType([field("value", type)]),
          resultType: type,
          step: ([vector]) => {
            const read = valueReader(vector, type);
            return (held, row) => (which === "first" && held !== null ? held : [detached(read(row))]);
          },
          combine: (earlier, later) => (which === "first" ? earlier : later),
          finish: (held) => (held as Value[])[0],
        });
      return { type, skipsNulls: ignoreNulls ? [0] : [], accumulator };
    },
  };
}

export const PICKS: readonly AggregateDefinition[] = [
  pick("first", ["first_value", "any_value"]),
  pick("last", ["last_value"]),
];
