// String handling for the compiler.

export type Trim<S extends string> = S extends ` ${infer Rest}`
  ? Trim<Rest>
  : S extends `${infer Rest} `
    ? Trim<Rest>
    : S;

type Replace<S extends string, From extends string> = S extends `${infer A}${From}${infer B}`
  ? Replace<`${A} ${B}`, From>
  : S;

/** Trimmed, with line breaks and tabs as spaces. */
export type Tidy<S extends string> = Trim<Replace<Replace<Replace<S, "\n">, "\t">, "\r">>;

type Count<S extends string, Mark extends string, Seen extends 0[] = []> = S extends `${string}${Mark}${infer Rest}`
  ? Count<Rest, Mark, [...Seen, 0]>
  : Seen["length"];

type Closes<S extends string> = [Count<S, "<">, Count<S, "(">] extends [Count<S, ">">, Count<S, ")">] ? true : false;

/** The text before the first comma that is outside all brackets, and the text after it, if there is one. */
export type SplitAtComma<S extends string, Before extends string = ""> = S extends `${infer Head},${infer Rest}`
  ? Closes<`${Before}${Head}`> extends true
    ? [`${Before}${Head}`, Rest]
    : SplitAtComma<Rest, `${Before}${Head},`>
  : [`${Before}${S}`];

export type LastPart<Path extends string> = Path extends `${string}\`${infer Name}\``
  ? Name extends `${string}\`${string}`
    ? string
    : Name
  : Path extends `${string}.${infer Rest}`
    ? LastPart<Rest>
    : Path;

/** Whether a string type stands for particular strings, and not for a pattern or for any string. */
export type IsLiteral<S extends string> = Record<never, never> extends Record<S, 0> ? false : true;
