import type { OptionReader } from "../../support/options";

/** What is accepted beyond standard JSON. */
export interface JsonSyntax {
  readonly comments: boolean;
  readonly unquotedNames: boolean;
  readonly singleQuotes: boolean;
  readonly leadingZeros: boolean;
  readonly nonNumericNumbers: boolean;
  readonly anyEscape: boolean;
  readonly controlCharacters: boolean;
}

export const STANDARD_SYNTAX: JsonSyntax = {
  comments: false,
  unquotedNames: false,
  singleQuotes: false,
  leadingZeros: false,
  nonNumericNumbers: false,
  anyEscape: false,
  controlCharacters: false,
};

export function readSyntax(options: OptionReader): JsonSyntax {
  return {
    comments: options.boolean("allowComments") ?? false,
    unquotedNames: options.boolean("allowUnquotedFieldNames") ?? false,
    singleQuotes: options.boolean("allowSingleQuotes") ?? true,
    leadingZeros: options.boolean("allowNumericLeadingZeros") ?? false,
    nonNumericNumbers: options.boolean("allowNonNumericNumbers") ?? true,
    anyEscape: options.boolean("allowBackslashEscapingAnyCharacter") ?? false,
    controlCharacters: options.boolean("allowUnquotedControlChars") ?? false,
  };
}

export const NON_FINITE_NUMBERS: ReadonlyMap<string, number> = new Map([
  ["NaN", NaN],
  ["Infinity", Infinity],
  ["+Infinity", Infinity],
  ["+INF", Infinity],
  ["-Infinity", -Infinity],
  ["-INF", -Infinity],
]);

/** Text that is not JSON. It is no `Error`, as it never leaves the format, and a stack would cost more than the parse. */
export class BrokenJson {
  constructor(readonly reason: string) {}
}

/** Gives what was caught if it is a `BrokenJson`, and throws anything else on. */
export function asBroken(caught: unknown): BrokenJson {
  if (caught instanceof BrokenJson) return caught;
  throw caught;
}
