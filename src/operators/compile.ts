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

  const operatorOf = (node: Plan): Operator => {
    const inputs = (node.inputs as readonly Plan[]).map(operatorOf);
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
        return node.streaming ? stateful.compile(node, inputs) : limitOperator(node.count, inputs[0]);
      default:
        return stateful.compile(node, inputs);
    }
  };

  const root = operatorOf(plan);
  return {
    states: stateful.states,
    open: () => stateful.open(),
    run: (batch) => {
      stateful.begin();
      const finish = defer(() => stateful.finish(batch)).pipe(ignoreElements());
      return (valve) => concat(root(batch)(valve), finish);
    },
    wantsBatch: (now) => stateful.wantsBatch(now),
    report: () => stateful.report(),
  };
}
