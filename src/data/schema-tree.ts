import { type DataType, simpleString, type StructType } from "./types";

const TREE_NAMES: Partial<Record<DataType["kind"], string>> = {
  tinyint: "byte",
  smallint: "short",
  int: "integer",
  bigint: "long",
  array: "array",
  map: "map",
  struct: "struct",
};

/** All that Spark's `printSchema()` prints. */
export function formatSchemaTree(schema: StructType): string {
  return `root\n${branches(schema, " |")}\n`;
}

function branches(type: DataType, indent: string): string {
  const branch = (name: string, child: DataType, note: string): string =>
    `${indent}-- ${name}: ${TREE_NAMES[child.kind] ?? simpleString(child)}${note}\n${branches(child, `${indent}    |`)}`;
  switch (type.kind) {
    case "struct":
      return type.fields.map((each) => branch(each.name, each.type, ` (nullable = ${each.nullable})`)).join("");
    case "array":
      return branch("element", type.element, " (containsNull = true)");
    case "map":
      return branch("key", type.key, "") + branch("value", type.value, " (valueContainsNull = true)");
    default:
      return "";
  }
}
