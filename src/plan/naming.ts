import { timeZone } from "../data/time/zone";
import { isNumeric, sqlType } from "../data/types";
import { valueText } from "../data/value-text";
import { printCall, printLiteral } from "./sql/printer";
import type { Syntax } from "./syntax";

/** Spark names these after their input alone, which also keeps a registry's password out of a column's name. */
const FORMAT_FUNCTION = /^(from|to)_(json|csv|xml|avro)$/;

/** The name of something that has one of its own: a column, a field or an alias. */
export function ownName(syntax: Syntax): string | undefined {
  if (syntax.kind === "name") return syntax.path.at(-1);
  if (syntax.kind === "attribute") return syntax.attribute.name;
  return syntax.kind === "alias" ? syntax.names[0] : undefined;
}

/** The name that Spark gives the expression's column in a `select`. */
export function defaultName(syntax: Syntax): string {
  let inner = syntax;
  while (inner.kind === "cast") inner = inner.input;
  return ownName(inner) ?? describe(syntax);
}

function describe(syntax: Syntax): string {
  switch (syntax.kind) {
    case "name":
      return syntax.path.join(".");
    case "attribute":
      return syntax.attribute.name;
    case "star":
      return [...syntax.path, "*"].join(".");
    case "literal": {
      const { type, value } = syntax;
      const isBare = value !== null && (type.kind === "string" || isNumeric(type));
      return isBare ? valueText(type, timeZone("UTC"), "cast")(value) : printLiteral(type, value);
    }
    case "cast":
      return `${syntax.lenient ? "TRY_CAST" : "CAST"}(${describe(syntax.input)} AS ${sqlType(syntax.type)})`;
    case "extract": {
      const isField = syntax.key.kind === "literal" && syntax.key.type.kind === "string";
      return isField
        ? `${describe(syntax.input)}.${describe(syntax.key)}`
        : `${describe(syntax.input)}[${describe(syntax.key)}]`;
    }
    case "alias":
      return `${describe(syntax.input)} AS ${syntax.names.join(", ")}`;
    case "lambda":
      return `lambdafunction(${[describe(syntax.body), ...syntax.parameters].join(", ")})`;
    case "udf":
      return `${syntax.callback.name || "udf"}(${syntax.args.map(describe).join(", ")})`;
    case "order":
      return describe(syntax.input);
    case "call": {
      const { name, args, distinct } = syntax;
      if (name === "window" || name === "session_window") return name;
      if ((name === "first" || name === "last") && args.length > 1) return `${name}(${describe(args[0])})`;
      if (name === "count" && args[0]?.kind === "star") return "count(1)";
      const shown = (FORMAT_FUNCTION.test(name) ? args.slice(0, 1) : args).map(describe);
      return distinct ? `${name}(DISTINCT ${shown.join(", ")})` : printCall(name, shown);
    }
  }
}
