import type { DataType } from "../data/types";
import type { Value } from "../data/values";
import { AnalysisError } from "../support/errors";
import { LIMITS } from "../support/limits";
import type { Attribute, Callback } from "./expression";

/** An expression as it was written, in SQL or with columns, before its names are looked up. */
export type Syntax =
  /** A column, perhaps after a frame's alias, and then fields. */
  | { readonly kind: "name"; readonly path: readonly string[] }
  /** A column of one particular frame, from `frame.col()`. */
  | { readonly kind: "attribute"; readonly attribute: Attribute }
  /** Every column, or every field of the struct or aliased frame at `path`. */
  | { readonly kind: "star"; readonly path: readonly string[] }
  | { readonly kind: "literal"; readonly type: DataType; readonly value: Value }
  | { readonly kind: "call"; readonly name: string; readonly args: readonly Syntax[]; readonly distinct?: boolean }
  | { readonly kind: "cast"; readonly input: Syntax; readonly type: DataType; readonly lenient: boolean }
  /** `input.key` and `input[key]`: a field, an element or a map's value, by the type of `input`. */
  | { readonly kind: "extract"; readonly input: Syntax; readonly key: Syntax }
  /** Several names only for a generator. */
  | { readonly kind: "alias"; readonly input: Syntax; readonly names: readonly string[] }
  | { readonly kind: "lambda"; readonly parameters: readonly string[]; readonly body: Syntax }
  | { readonly kind: "udf"; readonly callback: Callback; readonly type: DataType; readonly args: readonly Syntax[] }
  /** A sort key, for `orderBy` alone. */
  | { readonly kind: "order"; readonly input: Syntax; readonly descending: boolean; readonly nullsFirst: boolean };

export function call(name: string, ...args: Syntax[]): Syntax {
  return { kind: "call", name, args };
}

export function literal(type: DataType, value: Value): Syntax {
  return { kind: "literal", type, value };
}

/** The same node with each direct child replaced. */
export function mapSyntax(syntax: Syntax, replace: (child: Syntax) => Syntax): Syntax {
  switch (syntax.kind) {
    case "call":
    case "udf":
      return { ...syntax, args: syntax.args.map((arg) => replace(arg)) };
    case "cast":
    case "alias":
    case "order":
      return { ...syntax, input: replace(syntax.input) };
    case "extract":
      return { ...syntax, input: replace(syntax.input), key: replace(syntax.key) };
    case "lambda":
      return { ...syntax, body: replace(syntax.body) };
    default:
      return syntax;
  }
}

export function tooComplex(): AnalysisError {
  return new AnalysisError(
    "LIMIT_EXCEEDED",
    `The expression nests more than ${LIMITS.expressionDepth} levels deep, or has more than ${LIMITS.expressionSize} parts. ` +
      "Split it over several withColumn steps.",
  );
}

/** A column's name or dotted path, as `col` takes it. Backticks keep dots and stars as they are. */
export function parseName(text: string): Syntax {
  const parts = [...`${text}.`.matchAll(/(?:`((?:[^`]|``)*)`|([^.]*))\./gy)];
  const path = parts.map(([, quoted, plain]) => quoted?.replaceAll("``", "`") ?? plain);
  return parts.at(-1)?.[2] === "*" ? { kind: "star", path: path.slice(0, -1) } : { kind: "name", path };
}

/** Whether the syntax, or any part of it, passes the test. */
export function syntaxContains(syntax: Syntax, test: (part: Syntax) => boolean): boolean {
  // A stack, since the depth has not been checked yet, and a set, since parts may be shared.
  const [pending, seen] = [[syntax], new Set<Syntax>()];
  for (let part = pending.pop(); part !== undefined; part = pending.pop()) {
    if (test(part)) return true;
    mapSyntax(part, (child) => {
      if (!seen.has(child)) pending.push(child);
      seen.add(child);
      return child;
    });
  }
  return false;
}

export function unaliased(syntax: Syntax): Syntax {
  return syntax.kind === "alias" ? unaliased(syntax.input) : syntax;
}

/** Under this name, unless it has an alias. */
export function withDefaultName(syntax: Syntax, name: string): Syntax {
  return syntax.kind === "alias" ? syntax : { kind: "alias", input: syntax, names: [name] };
}
