import { AnalysisError } from "../support/errors";
import { LIMITS } from "../support/limits";
import type { Plan } from "./nodes";

/** A node with several inputs takes about as much of the stack, when it runs, as this many with one. */
const FORK_WEIGHT = 4;

const depths = new WeakMap<Plan, number>();

function depthOf(plan: Plan): number {
  const inputs: readonly Plan[] = plan.inputs;
  if (!depths.has(plan)) {
    const below = inputs.reduce((deepest, input) => Math.max(deepest, depthOf(input)), 0);
    depths.set(plan, below + (inputs.length > 1 ? FORK_WEIGHT : 1));
  }
  return depths.get(plan)!;
}

/** Refuses a plan that would overflow the stack, which RxJS turns into a pipeline that never ends. */
export function checkDepth(plan: Plan): Plan {
  if (depthOf(plan) <= LIMITS.planDepth) return plan;
  throw new AnalysisError(
    "LIMIT_EXCEEDED",
    `The frame has more than ${LIMITS.planDepth} steps one after another. Compute many columns in one select, not in a withColumn each.`,
  );
}
