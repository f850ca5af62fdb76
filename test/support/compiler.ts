import { join, relative } from "node:path";
import ts from "typescript";

export const ROOT = join(__dirname, "..", "..");

/**
 * Compiles files as a user's strict project would, against the built declarations in dist/.
 *
 * @param texts Files that exist only here, by path from the root.
 * @returns The compiler's messages, each after its file and line.
 */
export function typeErrors(paths: readonly string[], texts: Readonly<Record<string, string>> = {}): string[] {
  const options: ts.CompilerOptions = {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    noErrorTruncation: true,
    target: ts.ScriptTarget.ES2023,
    lib: ["lib.es2023.d.ts"],
    module: ts.ModuleKind.Node16,
    types: ["node", "jest"],
  };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (path) => texts[relative(ROOT, path)] ?? readFile(path);
  const program = ts.createProgram(
    [...paths, ...Object.keys(texts)].map((path) => join(ROOT, path)),
    options,
    host,
  );
  return ts.getPreEmitDiagnostics(program).map(({ file, start, messageText }) => {
    const place = file && `${relative(ROOT, file.fileName)}:${file.getLineAndCharacterOfPosition(start ?? 0).line + 1}`;
    return `${place}: ${ts.flattenDiagnosticMessageText(messageText, " ")}`;
  });
}
