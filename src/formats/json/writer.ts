import type { StructType } from "../../data/types";
import type { ColumnSource } from "../bytes/column-source";
import { type ConstantText, constantText, type WordWriter } from "../bytes/word-writer";
import { quoteJson } from "./compact";
import { writeString } from "./write-string";

const QUOTE = 0x22;
const COMMA = 0x2c;
const COLON = 0x3a;
const OPEN_ARRAY = 0x5b;
const CLOSE_ARRAY = 0x5d;
const OPEN_OBJECT = 0x7b;
const CLOSE_OBJECT = 0x7d;
const NULL = constantText("null");

/** Writes the values of one column as compact JSON. */
export class JsonWriter {
  private readonly children: readonly JsonWriter[];
  /** For each field of a struct: `,"name":`. */
  private readonly keys: readonly ConstantText[];

  constructor(
    private readonly source: ColumnSource,
    private readonly omitsNullFields: boolean,
  ) {
    const inner = source.kind === "map" ? source.children[0].children : source.children;
    this.children = inner.map((child) => new JsonWriter(child, omitsNullFields));
    const fields = source.kind === "struct" ? (source.type as StructType).fields : [];
    this.keys = fields.map(({ name }) => constantText(`,${quoteJson(name)}:`));
  }

  /** For a row that is not null. */
  write(out: WordWriter, row: number): void {
    const { source } = this;
    switch (source.kind) {
      case "string":
        return writeString(out, source.bytes, source.view, source.starts[row], source.ends[row]);
      case "struct":
        return this.struct(out, row);
      case "double":
      case "float":
        return Number.isFinite(source.doubles[row]) ? this.bare(out, row) : this.quoted(out, row);
      case "bigint":
      case "int":
      case "smallint":
      case "tinyint":
      case "boolean":
      case "decimal":
        return this.bare(out, row);
      case "array":
        return this.array(out, row);
      case "map":
        return this.map(out, row);
      default:
        return this.quoted(out, row);
    }
  }

  private nullable(out: WordWriter, row: number): void {
    if (this.source.isNull(row)) out.constant(NULL);
    else this.write(out, row);
  }

  private bare(out: WordWriter, row: number): void {
    if (!this.source.writeAscii(out, row)) out.text(this.source.textAt(row));
  }

  private quoted(out: WordWriter, row: number): void {
    out.byte(QUOTE);
    if (this.source.writeAscii(out, row)) return out.byte(QUOTE);
    out.length--;
    out.text(quoteJson(this.source.textAt(row)));
  }

  private struct(out: WordWriter, row: number): void {
    const { children, keys } = this;
    const start = out.length;
    for (let index = 0; index < children.length; index++) {
      const field = children[index];
      const isNull = field.source.isNull(row);
      if (isNull && this.omitsNullFields) continue;
      out.constant(keys[index]);
      if (isNull) out.constant(NULL);
      else field.write(out, row);
    }
    enclose(out, start, OPEN_OBJECT, CLOSE_OBJECT);
  }

  private array(out: WordWriter, row: number): void {
    const start = out.length;
    for (let index = this.source.starts[row]; index < this.source.ends[row]; index++) {
      out.byte(COMMA);
      this.children[0].nullable(out, index);
    }
    enclose(out, start, OPEN_ARRAY, CLOSE_ARRAY);
  }

  private map(out: WordWriter, row: number): void {
    const [key, value] = this.children;
    const start = out.length;
    for (let index = this.source.starts[row]; index < this.source.ends[row]; index++) {
      out.byte(COMMA);
      if (key.source.kind === "string") key.write(out, index);
      else key.quoted(out, index);
      out.byte(COLON);
      value.nullable(out, index);
    }
    enclose(out, start, OPEN_OBJECT, CLOSE_OBJECT);
  }
}

/** Every item was written with a comma before it. The first comma becomes the opening mark. */
function enclose(out: WordWriter, start: number, opening: number, closing: number): void {
  out.reserve(2);
  if (out.length === start) out.length++;
  out.bytes[start] = opening;
  out.bytes[out.length++] = closing;
}
