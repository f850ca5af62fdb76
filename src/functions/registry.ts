import { WINDOWS } from "./aggregates/windows";
import { CAST_FUNCTIONS } from "./cast/functions";
import { ACCESS } from "./collections/access";
import { CONSTRUCTORS } from "./collections/constructors";
import { CONDITIONALS } from "./conditionals";
import type { FunctionDefinition } from "./definition";
import { JSON_FUNCTIONS } from "./formats/json";
import { ARITHMETIC } from "./operators/arithmetic";
import { BITS } from "./operators/bits";
import { COMPARISONS } from "./operators/comparison";
import { LOGIC } from "./operators/logic";

/** Every function, under the heading that it has on the reference page. */
export const FAMILIES: Readonly<Record<string, readonly FunctionDefinition[]>> = {
  Operators: [...ARITHMETIC, ...COMPARISONS, ...LOGIC, ...BITS],
  Conditionals: CONDITIONALS,
  Casts: CAST_FUNCTIONS,
  "Structs, arrays and maps": [...CONSTRUCTORS, ...ACCESS],
  Windows: WINDOWS,
  JSON: JSON_FUNCTIONS,
};

const ALL = Object.values(FAMILIES).flat();
const BY_NAME = new Map(ALL.flatMap((each) => [each.name, ...(each.aliases ?? [])].map((name) => [name, each])));

/** By name or alias, in any case. */
export function findFunction(name: string): FunctionDefinition | undefined {
  return BY_NAME.get(name.toLowerCase());
}

export function allFunctions(): readonly FunctionDefinition[] {
  return ALL;
}
