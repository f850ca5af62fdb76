import long from "../long.config.mjs";

// The suite starts a cluster of its own, and has no use for the shared broker.
export default { ...long, rootDir: "../..", globalSetup: undefined, globalTeardown: undefined, verbose: true };
