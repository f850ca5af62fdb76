import type { Settings } from "../support/environment";
import { selectColumns } from "./build";
import { defaultName } from "./naming";
import type { Plan } from "./nodes";
import { expandStar } from "./resolve";
import { aggregate, isAggregateCall } from "./stateful/aggregate";
import { isCallOf, WindowColumns } from "./stateful/window-columns";
import { type Syntax, syntaxContains, withDefaultName } from "./syntax";

/** A `select` of any kind: of plain expressions, of windows, or of aggregates of all the rows. */
export function select(input: Plan, syntaxes: readonly Syntax[], settings: Settings): Plan {
  if (syntaxes.some((syntax) => syntaxContains(syntax, isAggregateCall))) {
    return aggregate({ input, keys: [] }, syntaxes, settings);
  }
  const windows = new WindowColumns(input, settings);
  const columns = syntaxes
    .flatMap((syntax) => expandStar(syntax, input.output, settings))
    .map((syntax) =>
      syntaxContains(syntax, (part) => isCallOf("window", part) || isCallOf("window_time", part))
        ? withDefaultName(windows.extract(syntax), defaultName(syntax))
        : syntax,
    );
  return selectColumns(windows.plan, columns, settings);
}
