import { ByteWriter } from "../../data/byte-writer";
import { fitsLong } from "../../data/long";
import type { JsonValue } from "../../support/json";
import { LIMITS } from "../../support/limits";
import { writeBytes, writeDouble, writeFloat, writeInt, writeLong } from "./binary";
import type { AvroField, AvroType } from "./schema";

/** A field's default in the binary encoding, if it has one that suits its type. */
export function encodeDefault(field: AvroField): Buffer | undefined {
  const out = new ByteWriter(32);
  return write(out, field.type, field.default, 0) ? out.view() : undefined;
}

function write(out: ByteWriter, type: AvroType, value: JsonValue | undefined, depth: number): boolean {
  if (value === undefined || depth > LIMITS.nestingDepth) return false;
  const entries = typeof value === "object" && value !== null && !Array.isArray(value) && Object.entries(value);
  switch (type.kind) {
    case "union": {
      const { length } = out;
      return type.branches.some((branch, index) => {
        out.length = length;
        writeInt(out, index);
        return write(out, branch, value, depth);
      });
    }
    case "record": {
      if (entries === false) return false;
      const given = new Map(entries);
      return type.fields.every(({ name, type, default: fallback }) =>
        write(out, type, given.has(name) ? given.get(name) : fallback, depth + 1),
      );
    }
    case "array":
    case "map": {
      const items = type.kind === "map" ? entries : Array.isArray(value) && Object.entries<JsonValue>(value);
      if (items === false) return false;
      if (items.length > 0) writeInt(out, items.length);
      const valid = items.every(([key, item]) => {
        if (type.kind === "map") writeBytes(out, Buffer.from(key));
        return write(out, type.items, item, depth + 1);
      });
      out.byte(0);
      return valid;
    }
    default:
      return writeScalar(out, type, value);
  }
}

function writeScalar(out: ByteWriter, type: AvroType, value: JsonValue): boolean {
  const { kind } = type;
  const isText = typeof value === "string";
  const isWhole = (isText || typeof value === "number") && /^-?\d{1,19}$/.test(String(value));
  const isNumber = typeof value === "number" || isWhole || (isText && /^(NaN|-?Infinity)$/.test(value));

  if (kind === "boolean" && typeof value === "boolean") out.byte(Number(value));
  else if (kind === "int" && typeof value === "number" && value === (value | 0)) writeInt(out, value);
  else if (kind === "long" && isWhole && fitsLong(BigInt(value))) writeLong(out, BigInt(value));
  else if (kind === "float" && isNumber) writeFloat(out, Number(value));
  else if (kind === "double" && isNumber) writeDouble(out, Number(value));
  else if (kind === "string" && isText) writeBytes(out, Buffer.from(value));
  else if (kind === "bytes" && isText) writeBytes(out, Buffer.from(value, "latin1"));
  else if (kind === "fixed" && isText && value.length === type.size) out.copy(Buffer.from(value, "latin1"));
  else if (kind === "enum" && isText && type.symbols.includes(value)) writeInt(out, type.symbols.indexOf(value));
  else return kind === "null" && value === null;
  return true;
}
