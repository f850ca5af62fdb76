import { Child, type Outcome, run } from "../support";

export const BIN = "dist/cli/main.js";

/** The words of a command line. What is set in with `${}` stays one word. */
export function words(parts: TemplateStringsArray, ...values: unknown[]): string[] {
  return parts.flatMap((part, at) => [...part.split(/\s+/).filter(Boolean), ...values.slice(at, at + 1).map(String)]);
}

/** Runs the command to its end: `` await freshet`topics list` ``. */
export function freshet(parts: TemplateStringsArray, ...values: unknown[]): Promise<Outcome> {
  return run(BIN, { args: words(parts, ...values) });
}

export function start(parts: TemplateStringsArray, ...values: unknown[]): Child {
  return new Child(BIN, { args: words(parts, ...values) });
}

/** The output of a command that must succeed, and say nothing else. */
export async function output(parts: TemplateStringsArray, ...values: unknown[]): Promise<string> {
  const { code, stdout, stderr } = await freshet(parts, ...values);
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  return stdout;
}

export function failure(code: number, text: string): unknown {
  return expect.objectContaining({ code, stderr: expect.stringContaining(text) });
}
