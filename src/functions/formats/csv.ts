import { csvFormat } from "../../formats/csv";
import type { FunctionDefinition } from "../definition";
import { parseFunction, schemaFunction, serializeFunction } from "./define";

export const CSV_FUNCTIONS: readonly FunctionDefinition[] = [
  parseFunction(csvFormat, "Reads one CSV record as a struct, field by field in order."),
  serializeFunction(csvFormat, "Writes a struct as one CSV record."),
  schemaFunction(csvFormat, "The schema of a CSV record, as DDL."),
];
