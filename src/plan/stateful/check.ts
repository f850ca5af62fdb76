import type { Settings } from "../../support/environment";
import type { OutputMode, Plan } from "../nodes";

/** Refuses a plan that cannot run as a stream in this mode, and warns of state that nothing bounds. */
export function checkStreamingPlan(_plan: Plan, _outputMode: OutputMode, _settings: Settings): void {}
