import type { Usage } from "../data/chunk";
import { passThrough, project } from "./build";
import { type Attribute, contains, type Expression, mapChildren } from "./expression";
import { mapInputs, type Plan } from "./nodes";

/** The usage of each column that is read, by id. */
type Needs = Map<number, Usage>;

/** Drops the columns that nothing reads, and tells sources and parsers which columns and fields they need not build. */
export function prune(plan: Plan): Plan {
  return pruneTo(plan, new Map(plan.output.map(({ id }) => [id, true])));
}

/** The result has at least the needed columns, and all of them in their order if all are needed. */
function pruneTo(plan: Plan, needs: Needs): Plan {
  const isNeeded = ({ id }: Attribute): boolean => needs.has(id);
  switch (plan.kind) {
    case "source":
      return { ...plan, usage: Object.fromEntries(plan.output.map(({ id }, index) => [index, needs.get(id)])) };
    case "project": {
      const below: Needs = new Map();
      const columns = plan.output
        .map((attribute, index) => ({ attribute, expression: plan.expressions[index] }))
        .filter(
          ({ attribute, expression }) =>
            isNeeded(attribute) || contains(expression, (part) => part.kind === "call" && part.parses),
        )
        .map(({ attribute, expression }) => ({
          attribute,
          expression: note(expression, needs.get(attribute.id) ?? {}, below),
        }));
      return project(pruneTo(plan.inputs[0], below), columns);
    }
    case "filter": {
      const below = new Map(needs);
      const condition = note(plan.condition, true, below);
      return { ...plan, condition, output: plan.output.filter(isNeeded), inputs: [pruneTo(plan.inputs[0], below)] };
    }
    case "generate": {
      const below = new Map(needs);
      const generator = note(plan.generator, true, below);
      const input = pruneTo(plan.inputs[0], below);
      return {
        ...plan,
        generator,
        inputs: [input],
        output: [...input.output, ...plan.output.slice(plan.inputs[0].output.length)],
      };
    }
    case "limit":
    case "watermark": {
      const input = pruneTo(plan.inputs[0], plan.kind === "limit" ? needs : new Map([...needs, [plan.columnId, true]]));
      const output = input.output.map((attribute) => plan.output.find(({ id }) => id === attribute.id) ?? attribute);
      return { ...plan, inputs: [input], output };
    }
    case "union": {
      const pruned = mapInputs(plan, (input) => {
        const kept = input.output.filter((_, index) => isNeeded(plan.output[index]));
        return prune(project(input, kept.map(passThrough)));
      });
      return { ...pruned, output: plan.output.filter(isNeeded) };
    }
    default:
      return mapInputs(plan, prune);
  }
}

/** Adds what the expression reads to `needs`, and gives it back with the usage of each call filled in. */
function note(expression: Expression, usage: Usage, needs: Needs): Expression {
  if (expression.kind === "column") needs.set(expression.id, merge(needs.get(expression.id), usage));
  const noted = mapChildren(expression, (child) =>
    note(child, expression.kind === "field" ? { [expression.index]: usage } : true, needs),
  );
  return noted.kind === "call" ? { ...noted, usage } : noted;
}

function merge(a: Usage | undefined, b: Usage): Usage {
  if (a === undefined) return b;
  if (a === true || b === true) return true;
  const merged: Record<string, Usage | undefined> = { ...a };
  for (const [index, usage] of Object.entries(b)) merged[index] = usage && merge(merged[index], usage);
  return merged;
}
