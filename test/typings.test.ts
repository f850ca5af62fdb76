import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { ROOT, typeErrors } from "./support/compiler";

function filesIn(folder: string, ending: RegExp): string[] {
  return readdirSync(join(ROOT, folder))
    .filter((name) => ending.test(name))
    .map((name) => `${folder}/${name}`);
}

/** Each TypeScript block of a page as a module, padded so that an error names the page's own line. */
function snippetsOf(page: string): [string, string][] {
  const text = readFileSync(join(ROOT, page), "utf8");
  return [...text.matchAll(/^```ts\n([^]*?)^```/gm)].map((match, index) => [
    `${page}.${index}.mts`,
    "\n".repeat(text.slice(0, match.index).split("\n").length) + match[1],
  ]);
}

const wide = Array.from(
  { length: 200 },
  (_, index) => `column_${index} ${["INT", "DECIMAL(9,2)", "ARRAY<STRING>"][index % 3]}`,
);
const snippets = ["README.md", ...filesIn("docs", /\.md$/)].flatMap(snippetsOf);
let errors: string[];

beforeAll(() => {
  errors = typeErrors([...filesIn("test/typings", /\.ts$/), ...filesIn("examples", /\.mts$/)], {
    ...Object.fromEntries(snippets),
    "mistake.mts": `import { createDataFrame } from "freshet"; createDataFrame([], "salario INT").select("salary");`,
    "wide.mts": `import { createDataFrame } from "freshet";
      const frame = createDataFrame([], "${wide.join(", ")}");
      const [row] = await frame.select("*").drop("column_0").select("column_199").collect();
      const price: string | null = row.column_199;
      // @ts-expect-error
      frame.select("column_200");`,
  });
});

const errorsIn = (pattern: RegExp) => errors.filter((error) => pattern.test(error.split(":")[0]));

test("row types are inferred, and wrong columns do not compile", () => {
  expect(errorsIn(/^test\//)).toEqual([]);
});

test("the message for a wrong column is a sentence", () => {
  expect(errorsIn(/^mistake/)).toEqual([expect.stringContaining("There is no column named salary in this frame.")]);
});

test("a schema of 200 columns is within the compiler's limits", () => {
  expect(errorsIn(/^wide/)).toEqual([]);
});

test("the examples, and every snippet in the manual, compile", () => {
  expect(snippets).not.toEqual([]);
  expect(errorsIn(/^(?!test\/|mistake|wide)/)).toEqual([]);
});
