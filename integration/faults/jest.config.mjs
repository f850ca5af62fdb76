import long from "../long.config.mjs";

export default {
  ...long,
  rootDir: "../..",
  reporters: ["<rootDir>/integration/faults/reporter.mjs", "summary"],
  // The suite starts a cluster of its own, and has no use for the shared broker.
  globalSetup: undefined,
  globalTeardown: undefined,
};
