import type { FunctionDefinition } from "./definition";

/** Every function, under the heading that it has on the reference page. */
export const FAMILIES: Readonly<Record<string, readonly FunctionDefinition[]>> = {
  // One line per family.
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
