import { LONG_SUITES, shared } from "../jest.config.mjs";

export default {
  ...shared,
  rootDir: "..",
  roots: ["<rootDir>/integration"],
  testMatch: LONG_SUITES.map((suite) => `<rootDir>/integration/${suite}/**/*.test.ts`),
  testTimeout: 600_000,
  globalSetup: "<rootDir>/integration/support/global-setup.ts",
  globalTeardown: "<rootDir>/integration/support/global-teardown.ts",
};
