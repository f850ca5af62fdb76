import type { JsonValue } from "../../support/json";
import type { Attributes, AvroSchema, AvroType } from "./schema";

/** A schema's text with the types that it takes from other schemas written out, so that it needs no references. */
export function standaloneText({ root }: AvroSchema): string {
  const defined = new Set<AvroType>();
  const print = (type: AvroType): JsonValue | Attributes => {
    if (type.kind === "union") return type.branches.map(print) as JsonValue[];
    const { attributes } = type;
    if ("items" in type) {
      return { ...attributes, [type.kind === "array" ? "items" : "values"]: print(type.items) as JsonValue };
    }
    if (!("name" in type)) return attributes;
    if (defined.has(type)) return type.name;
    defined.add(type);
    const named = { ...attributes, name: type.name, namespace: type.name.includes(".") ? undefined : "" };
    if (type.kind !== "record") return named;
    const fields = (attributes.fields as Attributes[]).map((each, index) => ({
      ...each,
      type: print(type.fields[index].type) as JsonValue,
    }));
    return { ...named, fields };
  };
  return JSON.stringify(print(root));
}
