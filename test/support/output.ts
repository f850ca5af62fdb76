import type { Logger } from "freshet";

/** What `action` writes to standard output. */
export async function capturedOutput(action: () => unknown): Promise<string> {
  let output = "";
  const write = jest.spyOn(process.stdout, "write").mockImplementation((text) => {
    output += String(text);
    return true;
  });
  try {
    await action();
  } finally {
    write.mockRestore();
  }
  return output;
}

/** A logger that prints nothing, and keeps its warnings and errors. */
export function quietLogger(): Logger & { warnings: string[]; errors: string[] } {
  const warnings: string[] = [];
  const errors: string[] = [];
  return {
    warnings,
    errors,
    debug: () => {},
    info: () => {},
    warn: (line) => warnings.push(line),
    error: (line) => errors.push(line),
  };
}
