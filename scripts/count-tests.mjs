// Adds up the reports that `jest --json` wrote. A suite that could not even load counts as one failure.
import { readFileSync } from "node:fs";

const reports = process.argv.slice(2).map((path) => JSON.parse(readFileSync(path, "utf8")));
const sum = (key) => reports.reduce((total, report) => total + report[key], 0);
const failed = sum("numFailedTests") + sum("numRuntimeErrorTestSuites");

console.log(`${sum("numPassedTests")} passed, ${failed} failed`);
process.exitCode = failed === 0 ? 0 : 1;
