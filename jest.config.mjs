/** The folders of integration/ that set up servers of their own, and have a script each. */
export const LONG_SUITES = ["cdc", "faults", "package", "spark"];

export const shared = {
  testEnvironment: "node",
  transform: { "\\.ts$": ["@swc/jest", { jsc: { target: "es2023", parser: { syntax: "typescript" } } }] },
  moduleNameMapper: {
    "^freshet$": "<rootDir>/src/index.ts",
    "^freshet/testing$": "<rootDir>/src/testing/index.ts",
  },
};

export default {
  testTimeout: 120_000,
  projects: [
    { ...shared, displayName: "unit", roots: ["<rootDir>/src", "<rootDir>/test"], testMatch: ["**/*.test.ts"] },
    {
      ...shared,
      displayName: "integration",
      roots: ["<rootDir>/integration"],
      testMatch: ["**/*.test.ts"],
      testPathIgnorePatterns: LONG_SUITES.map((suite) => `<rootDir>/integration/${suite}/`),
      globalSetup: "<rootDir>/integration/support/global-setup.ts",
      globalTeardown: "<rootDir>/integration/support/global-teardown.ts",
    },
  ],
};
