/** Fields to one generated function. V8 does not optimize a function that is much longer. */
const FIELDS_PER_FUNCTION = 24;

/** Gives the name by which generated code reaches a value. */
export type Refer = (value: object) => string;

/**
 * Compiles a function from source. All that stems from a schema or a record must enter the source as a number, or
 * through `refer`, never as text. `null` where the process forbids generated code.
 */
export function generate<Generated>(write: (refer: Refer) => string): Generated | null {
  const names = new Map<object, string>();
  const source = write((value) => {
    if (!names.has(value)) names.set(value, `$${names.size}`);
    return names.get(value) as string;
  });
  try {
    // As constants, V8 builds the values into the machine code.
    const body = `"use strict"; const [${[...names.values()].join(", ")}] = values; return ${source};`;
    return (new Function("values", body) as (values: object[]) => Generated)([...names.keys()]);
  } catch (error) {
    if (error instanceof EvalError) return null;
    throw error;
  }
}

/** The items in runs that each fit one function. */
export function perFunction<T>(items: readonly T[]): T[][] {
  return Array.from({ length: Math.ceil(items.length / FIELDS_PER_FUNCTION) }, (_, index) =>
    items.slice(index * FIELDS_PER_FUNCTION, (index + 1) * FIELDS_PER_FUNCTION),
  );
}
