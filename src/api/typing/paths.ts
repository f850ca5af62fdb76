import type { AliasesOf } from "./rows";
import type { IsLiteral } from "./text";

declare const missing: unique symbol;

/** What a path gives that leads nowhere. */
export interface Missing {
  readonly [missing]: true;
}

/** The type at a dotted path in a row, found as the analyzer finds it: ignoring case, and perhaps after an alias. */
export type TypeAt<Row, Path extends string> =
  IsLiteral<Path> extends false
    ? unknown
    : Path extends `${infer Alias extends keyof AliasesOf<Row> & string}.${infer Rest}`
      ? Walk<AliasesOf<Row>[Alias], Rest> extends Missing
        ? Walk<Row, Path>
        : Walk<AliasesOf<Row>[Alias], Rest>
      : Walk<Row, Path>;

type Walk<T, Path extends string> = Path extends "*"
  ? T
  : Path extends `\`${infer Name}\`${infer Rest}`
    ? Rest extends ""
      ? Member<T, Name>
      : Rest extends `.${infer Next}`
        ? Walk<Member<T, Name>, Next>
        : unknown
    : Path extends `${infer Name}.${infer Rest}`
      ? Walk<Member<T, Name>, Rest>
      : Member<T, Path>;

/** A struct's field, a map's value, or that field of each element of an array. Null where `T` is. */
export type Member<T, Name extends string> = unknown extends T
  ? unknown
  : T extends null
    ? null
    : T extends Missing | Date | Buffer | string | number | bigint | boolean
      ? Missing
      : T extends Map<unknown, infer Value>
        ? Value | null
        : T extends (infer Element)[]
          ? IsMissing<Member<Element, Name>> extends true
            ? Missing
            : Member<Element, Name>[]
          : Property<T, Name>;

type Property<T, Name extends string> = Name extends keyof T
  ? Exclude<T[Name], undefined>
  : string extends Name | keyof T
    ? unknown
    : { [Key in keyof T as Lowercase<Key & string>]-?: T[Key] } extends Record<Lowercase<Name>, infer Found>
      ? Found
      : Missing;

export type IsMissing<T> = unknown extends T ? false : [Extract<T, Missing>] extends [never] ? false : true;

/** Those of the paths that the row lacks. */
export type MissingPaths<Row, Paths extends string> = Paths extends unknown
  ? IsMissing<TypeAt<Row, Paths>> extends true
    ? Paths
    : never
  : never;

/** What the compiler prints when a column does not exist. */
export type NoSuchColumn<Path extends string> = `There is no column named ${Path} in this frame.`;

/** `Valid` if the row has all the paths, and otherwise a sentence that no argument can be. */
export type Requiring<Row, Paths extends string, Valid> = [MissingPaths<Row, Paths>] extends [never]
  ? Valid
  : NoSuchColumn<MissingPaths<Row, Paths>>;
