import { Column, type ColumnLike, columnSyntax } from "../column";
import type { NameOf, PathsOf } from "../typing/columns";
import type { TypeLike, ValueOf } from "../typing/schema";
import { formatCall, namedAfter, parseCall, type TextFormatOptions, type Written } from "./calls";

/** A text format with its options, for both directions. */
export abstract class TextFormat<Options extends TextFormatOptions> {
  private readonly format: string;
  private readonly options: TextFormatOptions;

  /** @internal */
  protected constructor(format: "json" | "csv" | "xml", options: Options | undefined) {
    this.format = format;
    this.options = { ...options };
  }

  /**
   * Reads a STRING or BINARY column, as the format's `from…` function does, under the column's own name.
   * @example format.parseColumn("value", "name STRING, age INT")
   */
  parseColumn<const C extends ColumnLike, const Schema extends TypeLike>(
    column: C,
    schema: Schema,
  ): Column<ValueOf<Schema> | null, NameOf<C>, PathsOf<C>> {
    return new Column(namedAfter(column, parseCall(`from_${this.format}`, column, schema, this.options)));
  }

  /**
   * Writes a column, as the format's `to…` function does, under the column's own name.
   * @example format.serializeColumn("value")
   */
  serializeColumn<const C extends ColumnLike>(column: C): Column<Written<Options> | null, NameOf<C>, PathsOf<C>> {
    return new Column(namedAfter(column, formatCall(`to_${this.format}`, columnSyntax(column), this.options)));
  }
}
