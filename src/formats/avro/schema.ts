import type * as Avsc from "avsc";
import { MAX_PRECISION } from "../../data/types";
import { AnalysisError, messageOf } from "../../support/errors";
import type { JsonValue } from "../../support/json";
import { LIMITS } from "../../support/limits";

export type Attributes = Readonly<Record<string, JsonValue | undefined>>;

interface Described {
  /** The type's JSON object, with `logicalType` and whatever else its author added, such as `connect.name`. */
  readonly attributes: Attributes;
}

interface Named extends Described {
  /** With its namespace. */
  readonly name: string;
  readonly aliases: readonly string[];
}

const PRIMITIVES = ["null", "boolean", "int", "long", "float", "double", "bytes", "string"] as const;

export type AvroPrimitive = Described & { readonly kind: (typeof PRIMITIVES)[number] };
export type AvroFixed = Named & { readonly kind: "fixed"; readonly size: number };
export type AvroEnum = Named & { readonly kind: "enum"; readonly symbols: readonly string[] };
export type AvroRecord = Named & { readonly kind: "record"; readonly fields: readonly AvroField[] };
export type AvroCollection = Described & { readonly kind: "array" | "map"; readonly items: AvroType };
export type AvroUnion = Described & { readonly kind: "union"; readonly branches: readonly AvroType[] };

/** A schema with its names looked up. A recursive one has cycles. */
export type AvroType = AvroPrimitive | AvroFixed | AvroEnum | AvroRecord | AvroCollection | AvroUnion;

export interface AvroField {
  readonly name: string;
  readonly aliases: readonly string[];
  readonly type: AvroType;
  /** As the schema spells it, except that a long too large for a double is a string of digits. */
  readonly default?: JsonValue;
}

export interface AvroSchema {
  readonly text: string;
  readonly root: AvroType;
}

/** @param references Schemas whose named types this one uses, each after those that it uses itself. */
export function parseAvroSchema(text: string, references: readonly string[] = []): AvroSchema {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- Loaded on first use, for a quick start-up.
  const { Type } = require("avsc") as typeof Avsc;
  const registry = Object.create(null) as Record<string, Avsc.Type>;
  const named = new Map<string, AvroType>();
  const parse = (source: string): AvroType => {
    const json = parseJson(source);
    Type.forSchema(withoutDefaults(json, 0) as Avsc.Schema, { registry, wrapUnions: true, noAnonymousTypes: true });
    return link(json, "", named);
  };
  try {
    references.forEach(parse);
    return { text, root: parse(text) };
  } catch (error) {
    throw new AnalysisError(
      "INVALID_AVRO_SCHEMA",
      `The Avro schema is not valid: ${messageOf(error).slice(0, 300)}. Give its JSON, as in an .avsc file.`,
    );
  }
}

function parseJson(text: string): JsonValue {
  const exact = text.replace(/^\uFEFF/, "").replace(/("default"\s*:\s*)(-?\d{16,19})(?=\s*[,}])/g, '$1"$2"');
  return JSON.parse(exact) as JsonValue;
}

/** avsc refuses defaults that Java's writers let through, so a default is checked only when it is needed. */
function withoutDefaults(json: JsonValue, depth: number): JsonValue {
  if (json === null || typeof json !== "object") return json;
  if (depth > LIMITS.nestingDepth) throw new RangeError(`it is nested more than ${LIMITS.nestingDepth} deep`);
  if (Array.isArray(json)) return json.map((each: JsonValue) => withoutDefaults(each, depth + 1));
  const kept = Object.entries(json).filter(([key]) => key !== "default");
  return Object.fromEntries(kept.map(([key, value]) => [key, withoutDefaults(value, depth + 1)]));
}

function link(json: JsonValue, namespace: string, named: Map<string, AvroType>): AvroType {
  if (Array.isArray(json)) {
    return { kind: "union", attributes: {}, branches: json.map((each: JsonValue) => link(each, namespace, named)) };
  }
  const attributes = (typeof json === "string" ? { type: json } : json) as Attributes;
  const { type } = attributes;
  if (typeof type !== "string") return link(type ?? null, namespace, named);
  const primitive = PRIMITIVES.find((kind) => kind === type);
  if (primitive !== undefined) return { kind: primitive, attributes };
  if (type === "array" || type === "map") {
    const items = attributes[type === "array" ? "items" : "values"] as JsonValue;
    return { kind: type, attributes, items: link(items, namespace, named) };
  }
  if (["record", "error", "enum", "fixed"].includes(type)) return define(attributes, namespace, named);
  const known = named.get(qualify(type, namespace)) ?? named.get(type);
  if (known === undefined) throw new RangeError(`undefined type name: ${type}`);
  return known;
}

function define(attributes: Attributes, enclosing: string, named: Map<string, AvroType>): AvroType {
  const name = qualify(attributes.name as string, (attributes.namespace as string | undefined) ?? enclosing);
  const common = { name, attributes, aliases: (attributes.aliases ?? []) as string[] };
  const register = (type: AvroType): AvroType => (named.set(name, type), type);
  if (attributes.type === "fixed") return register({ ...common, kind: "fixed", size: attributes.size as number });
  if (attributes.type === "enum") return register({ ...common, kind: "enum", symbols: attributes.symbols as string[] });

  const fields: AvroField[] = [];
  const record = register({ ...common, kind: "record", fields });
  const namespace = name.slice(0, Math.max(0, name.lastIndexOf(".")));
  for (const each of attributes.fields as Attributes[]) {
    fields.push({
      name: each.name as string,
      aliases: (each.aliases ?? []) as string[],
      type: link(each.type as JsonValue, namespace, named),
      default: each.default,
    });
  }
  return record;
}

function qualify(name: string, namespace: string): string {
  return name.includes(".") || namespace === "" ? name.replace(/^\./, "") : `${namespace}.${name}`;
}

export function unqualified(name: string): string {
  return name.slice(name.lastIndexOf(".") + 1);
}

/** The type as messages name it. */
export function describeAvro(type: AvroType): string {
  if (type.kind === "union") return `[${type.branches.map(describeAvro).join(", ")}]`;
  const { logicalType } = type.attributes;
  const base = "name" in type ? `${type.kind} ${type.name}` : type.kind;
  return typeof logicalType === "string" ? `${base} (${logicalType})` : base;
}

/** Set for a valid decimal. An invalid logical type is ignored, as Avro's specification asks. */
export function decimalOf(type: AvroType): { precision: number; scale: number } | undefined {
  const { logicalType, precision, scale = 0 } = type.attributes;
  if (logicalType !== "decimal" || (type.kind !== "bytes" && type.kind !== "fixed")) return undefined;
  if (typeof precision !== "number" || typeof scale !== "number") return undefined;
  const most = type.kind === "fixed" ? Math.floor(Math.log10(2) * (8 * type.size - 1)) : Infinity;
  const valid = Number.isInteger(precision) && Number.isInteger(scale) && precision >= 1 && precision <= most;
  if (!valid || scale < 0 || scale > precision) return undefined;
  // A wider column still holds every value that fits 38 digits. Any other is malformed.
  return { precision: Math.min(precision, MAX_PRECISION), scale };
}

/** For a timestamp, the microseconds in its unit. */
export function timestampUnit({ kind, attributes: { logicalType } }: AvroType): 1 | 1000 | undefined {
  if (kind !== "long") return undefined;
  if (logicalType === "timestamp-millis" || logicalType === "local-timestamp-millis") return 1000;
  return logicalType === "timestamp-micros" || logicalType === "local-timestamp-micros" ? 1 : undefined;
}
