import type { Freshet } from "freshet";
import { MemoryStream } from "freshet/testing";

export const HOSTILE = `<img src=x onerror="document.title='hacked'">`;

/** Starts a query named `HOSTILE`, and gives a function that makes it fail on a record with that text. */
export async function failingQuery(freshet: Freshet) {
  const input = new MemoryStream("text STRING");
  const query = await input
    .toDF(freshet)
    .selectExpr("CAST(text AS INT)")
    .writeStream.format("memory")
    .queryName(HOSTILE)
    .start();
  return async () => {
    input.add([[HOSTILE]]);
    await expect(query.awaitTermination()).rejects.toThrow();
  };
}
