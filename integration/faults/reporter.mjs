/** Tells of each test as it ends. Jest's own reporter waits for the end of the file, which is many minutes away. */
export default class Reporter {
  onTestCaseResult(_, { status, fullName, duration, failureMessages }) {
    console.error([`${status} in ${Math.round(duration / 1000)} s: ${fullName}`, ...failureMessages].join("\n"));
  }
}
