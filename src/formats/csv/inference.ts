import { type DataType, DOUBLE, field, structType, VOID } from "../../data/types";
import { isNullAt } from "../../data/vector";
import type { SchemaInference } from "../format";
import { mergeTypes, settleType, textTypeGuesser } from "../inferred-types";
import type { Dialect } from "./dialect";
import { unclosedQuote } from "./records";
import type { CsvSpelling } from "./spelling";
import { Splitter } from "./splitter";

/** The fields are named `_c0`, `_c1` and so on. */
export function csvInference(dialect: Dialect, spelling: CsvSpelling, preferDate: boolean): SchemaInference {
  const splitter = new Splitter(dialect);
  const guess = textTypeGuesser(spelling, preferDate);
  const typeOf = (text: string): DataType => {
    if (text.trim() === "" || text.trim() === spelling.nullValue) return VOID;
    return spelling.nonFinite.has(text.trim()) ? DOUBLE : guess(text);
  };
  const types: DataType[] = [];
  return {
    add(records, malformed) {
      for (let row = 0; row < records.length; row++) {
        if (isNullAt(records, row)) continue;
        if (!splitter.split(records.bytes, records.starts[row], records.ends[row])) {
          malformed?.(row, unclosedQuote(splitter.fields.count, dialect));
          continue;
        }
        for (const [index, text] of splitter.fields.texts(records.bytes).entries()) {
          if (types[index]?.kind !== "string") types[index] = mergeTypes(types[index] ?? VOID, typeOf(text));
        }
      }
    },
    type: () => structType(types.map((type, index) => field(`_c${index}`, settleType(type)))),
  };
}
