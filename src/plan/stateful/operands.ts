import type { Settings } from "../../support/environment";
import { project, type Projected } from "../build";
import { constantOf } from "../evaluate";
import { columnOf, type Expression, isVolatile, newAttribute } from "../expression";
import type { Plan } from "../nodes";
import { printExpression } from "../sql/printer";
import { watermarkDelayOf } from "./watermark";

/** Equal for two expressions that always have the same value, and unset for one that is volatile. */
export function fingerprintOf(expression: Expression): string | undefined {
  return isVolatile(expression) ? undefined : printExpression(expression, { column: ({ id }) => `#${id}` });
}

/** Gathers what a stateful node reads into one projection below it, which the optimizer can then prune by. */
export class Operands {
  private readonly columns = new Map<string | Expression, Projected>();

  constructor(
    private readonly input: Plan,
    private readonly settings: Settings,
  ) {}

  /** What stands for the expression above the projection. */
  add(expression: Expression): Expression {
    if (constantOf(expression, this.settings) !== undefined) return expression;
    const fingerprint = fingerprintOf(expression) ?? expression;
    if (!this.columns.has(fingerprint)) {
      const { type, nullable } = expression;
      const name = expression.kind === "column" || expression.kind === "field" ? expression.name : undefined;
      const watermarkDelay = watermarkDelayOf(expression, this.input.output);
      const attribute = newAttribute({ name: name ?? printExpression(expression), type, nullable, watermarkDelay });
      this.columns.set(fingerprint, { attribute, expression });
    }
    return columnOf(this.columns.get(fingerprint)!.attribute);
  }

  plan(): Plan {
    return project(this.input, [...this.columns.values()]);
  }
}
