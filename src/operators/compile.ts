import { concat, defer, ignoreElements } from "rxjs";
import type { Plan } from "../plan/nodes";
import { callbackOperator } from "./callbacks";
import type { Operator, QueryContext } from "./context";
import type { Execution } from "./execution";
import { filterOperator } from "./filter";
import { generateOperator } from "./generate";
import { limitOperator } from "./limit";
import { push } from "./pipeline";
import { projectOperator } from "./project";
import { StatefulOperators } from "./stateful";

/** Turns each node of an optimized plan into an operator over chunks. */
export function compile(plan: Plan, context: QueryContext): Execution {
  const stateful = new StatefulOperators(context);
  const root = operatorOf(plan, context, (node, inputs) => stateful.compile(node, inputs));
  return {
    states: stateful.states,
    open: () => stateful.open(),
    run: (batch) => {
      stateful.begin();
      const finish = defer(() => stateful.finish(batch)).pipe(ignoreElements());
      return (valve) => concat(root(batch)(valve), finish);
    },
    watermarks: stateful.watermarks,
    absorb: (finding, batch) => stateful.absorb(finding, batch),
    wantsBatch: (now) => stateful.wantsBatch(now),
    report: () => stateful.report(),
  };
}

/** @param remembering Compiles the nodes that need more than the rows at hand. */
export function operatorOf(node: Plan, context: QueryContext, remembering: StatefulOperators["compile"]): Operator {
  const inputs = (node.inputs as readonly Plan[]).map((input) => operatorOf(input, context, remembering));
  switch (node.kind) {
    case "source":
      return (batch) => push(() => batch.read(node));
    case "local":
      return () => push(() => node.chunks);
    case "project":
      return projectOperator(node, inputs[0], context);
    case "filter":
      return filterOperator(node, inputs[0], context);
    case "generate":
      return generateOperator(node, inputs[0], context);
    case "callback":
      return callbackOperator(node, inputs[0], context);
    case "union":
      return (batch) => (valve) => concat(...inputs.map((input) => input(batch)(valve)));
    case "limit":
      return node.streaming ? remembering(node, inputs) : limitOperator(node.count, inputs[0]);
    default:
      return remembering(node, inputs);
  }
}
