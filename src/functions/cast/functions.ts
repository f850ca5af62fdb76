import { BIGINT, BINARY, BOOLEAN, type DataType, DATE, decimalType, DOUBLE, FLOAT, INT } from "../../data/types";
import { simpleString, SMALLINT, sqlType, STRING, TIMESTAMP, TINYINT } from "../../data/types";
import { repeat } from "../../data/take";
import { type Call, define, type EagerBinding } from "../define";
import type { FunctionDefinition } from "../definition";
import { castKernel } from "./index";

const TARGETS = [
  BOOLEAN,
  TINYINT,
  SMALLINT,
  INT,
  BIGINT,
  FLOAT,
  DOUBLE,
  decimalType(),
  STRING,
  BINARY,
  DATE,
  TIMESTAMP,
];

/** Binds a call to a cast of its first argument. */
export function castBinding({ args, zone }: Call, type: DataType): EagerBinding {
  const kernel = castKernel(args[0].type, type, zone.id);
  return { type, kernel: () => kernel };
}

export const CAST_FUNCTIONS: readonly FunctionDefinition[] = [
  ...TARGETS.map((type) =>
    define(`${type.kind}(value)`, `\`CAST(value AS ${sqlType(type)})\`.`, (call) => castBinding(call, type)),
  ),
  define("typeof(value)", "The name of the value's type.", ({ args }) => ({
    type: STRING,
    nullable: false,
    lazyKernel: () => (_, scope) => repeat(STRING, simpleString(args[0].type), scope.length),
  })),
];
