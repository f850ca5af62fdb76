import { Freshet, FreshetError } from "freshet";
import { capturedOutput, quietLogger } from "../support/output";
import { DIFFERENCES } from "./differences";
import { frameOf, loadCases, recordedColumns, recordedRows, roundDoubles } from "./values";

const cases = loadCases("expressions");

describe("Spark's answers to expressions", () => {
  test.each(cases)("$id", async (recorded) => {
    const difference = DIFFERENCES[recorded.id];
    const expected = difference === undefined ? recorded : { ...recorded, error: undefined, ...difference };
    const build = () => frameOf(recorded, new Freshet({ logger: quietLogger(), timeZone: recorded.timeZone }));

    if (expected.error !== undefined) {
      const failure = (async () => recordedRows(build()))();
      await expect(failure).rejects.toBeInstanceOf(FreshetError);
      if (difference?.error !== undefined) await expect(failure).rejects.toThrow(difference.error);
    } else if (expected.show !== undefined) {
      const { n: numRows, truncate, vertical } = expected.show;
      expect(await capturedOutput(() => build().show({ numRows, truncate, vertical }))).toBe(expected.text);
      expect(await capturedOutput(() => build().printSchema())).toBe(expected.tree);
    } else {
      expect(recordedColumns(build())).toEqual(expected.columns);
      expect(await recordedRows(build())).toEqual(roundDoubles(expected.rows));
    }
  });

  test("each listed difference is of a recorded case", () => {
    expect(cases.map(({ id }) => id)).toEqual(expect.arrayContaining(Object.keys(DIFFERENCES)));
  });
});
