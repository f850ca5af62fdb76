import { type ArrayType, elementType, type MapType, type StructType } from "../../data/types";
import { Cursor, Damage } from "./cursor";
import { encodeDefault } from "./defaults";
import { bytesReader, scalarReader, type Target, type ValueReader } from "./scalar-readers";
import {
  type AvroCollection,
  type AvroField,
  type AvroRecord,
  type AvroType,
  type AvroUnion,
  describeAvro,
  unqualified,
} from "./schema";
import { skip, takesNoBytes } from "./skip";
import { memberName, type TypeMapping, widestBranch } from "./sql-type";

const PROMOTIONS: Partial<Record<AvroType["kind"], readonly AvroType["kind"][]>> = {
  int: ["long", "float", "double"],
  long: ["float", "double"],
  float: ["double"],
  string: ["bytes"],
  bytes: ["string"],
};

/**
 * Reads what was written with one type into the column of another, by Avro's rules of schema resolution.
 * A mismatch is a fault of the records that meet it, since a union's other branches may be fine.
 *
 * @param target Unset where the SQL type leaves a recursive field out.
 */
export function resolve(
  writer: AvroType,
  reader: AvroType,
  target: Target | undefined,
  mapping: TypeMapping,
): ValueReader {
  if (target === undefined) return (cursor) => skip(cursor, writer);
  if (writer.kind === "union") {
    const branches = writer.branches.map((branch) => resolve(branch, reader, target, mapping));
    return (cursor, row) => branches[cursor.choice(branches.length, "union branch")](cursor, row);
  }
  if (reader.kind === "union") return intoUnion(writer, reader, target, mapping);
  if (!resolves(writer, reader)) return mismatch(writer, reader);
  if (writer.kind === "record") return recordReader(writer, reader as AvroRecord, target, mapping);
  if ("items" in writer) return listReader(writer, reader as AvroCollection, target, mapping);
  return scalarReader(writer, reader, target);
}

/** Like Java's reader, this looks at names only to choose among a union's branches. */
function resolves(writer: AvroType, reader: AvroType): boolean {
  if (writer.kind === "fixed" && reader.kind === "fixed") return writer.size === reader.size;
  return writer.kind === reader.kind || PROMOTIONS[writer.kind]?.includes(reader.kind) === true;
}

function intoUnion(writer: AvroType, union: AvroUnion, target: Target, mapping: TypeMapping): ValueReader {
  const candidates = union.branches.filter((branch) => resolves(writer, branch));
  const branch = bestBranch(writer, candidates);
  if (branch === undefined) return mismatch(writer, union);
  if (branch.kind === "null") return () => {};
  if (widestBranch(union) !== undefined) return resolve(writer, branch, target, mapping);
  const read = resolve(writer, branch, fieldsOf(target).get(memberName(union, branch, mapping)), mapping);
  return (cursor, row) => {
    read(cursor, row);
    target.column.nulls[row] = 0;
  };
}

function bestBranch(writer: AvroType, candidates: readonly AvroType[]): AvroType | undefined {
  if (!("name" in writer)) return candidates.find(({ kind }) => kind === writer.kind) ?? candidates[0];
  const named = candidates.filter((each) => "name" in each);
  const name = unqualified(writer.name);
  return (
    named.find((each) => each.name === writer.name) ??
    named.find((each) => [each.name, ...each.aliases].some((other) => unqualified(other) === name)) ??
    (named.length === 1 ? named[0] : undefined)
  );
}

function recordReader(writer: AvroRecord, reader: AvroRecord, target: Target, mapping: TypeMapping): ValueReader {
  const [{ column }, columns] = [target, fieldsOf(target)];
  const written = new Set(writer.fields.map(({ name }) => name));
  const wanted = new Map(reader.fields.map((each) => [each.name, each]));
  for (const each of reader.fields) {
    const alias = each.aliases.find((name) => written.has(name) && !wanted.has(name));
    if (alias !== undefined && !written.has(each.name)) wanted.set(alias, each);
  }
  const unwritten = new Set(reader.fields);
  const steps = writer.fields.map(({ name, type }) => {
    const match = wanted.get(name);
    if (match !== undefined) unwritten.delete(match);
    return resolve(type, match?.type ?? type, match && columns.get(match.name), mapping);
  });
  for (const each of unwritten) steps.push(defaultReader(each, columns.get(each.name), mapping));
  const names = [...writer.fields, ...unwritten].map(({ name }) => name);

  return (cursor, row) => {
    let step = 0;
    try {
      for (; step < steps.length; step++) steps[step](cursor, row);
    } catch (error) {
      if (error instanceof Damage) error.path.unshift(names[step]);
      throw error;
    }
    column.nulls[row] = 0;
  };
}

function defaultReader(field: AvroField, target: Target | undefined, mapping: TypeMapping): ValueReader {
  const bytes = encodeDefault(field);
  if (bytes === undefined) {
    return failing(`the writer's schema has no such field, and the reader's gives it no valid "default"`);
  }
  const read = resolve(field.type, field.type, target, mapping);
  const constant = new Cursor(bytes, true);
  return (_, row) => {
    constant.startRecord(0, bytes.length);
    read(constant, row);
  };
}

function listReader(writer: AvroCollection, reader: AvroCollection, target: Target, mapping: TypeMapping): ValueReader {
  const { column } = target;
  const [elements] = column.children;
  const items: Target = { column: elements, type: elementType(target.type as ArrayType | MapType) };
  const readKey = writer.kind === "map" ? bytesReader(elements.children[0]) : undefined;
  const readValue = resolve(writer.items, reader.items, readKey ? fieldsOf(items).get("value") : items, mapping);
  const empty = readKey === undefined && takesNoBytes(writer.items);
  return (cursor, row) => {
    const start = elements.length;
    for (let count; (count = cursor.blockCount(empty)) > 0;) {
      for (; count > 0; count--) {
        const index = elements.append();
        if (readKey !== undefined) {
          readKey(cursor, index);
          elements.nulls[index] = 0;
        }
        readValue(cursor, index);
      }
    }
    column.setRange(row, start, elements.length);
  };
}

function fieldsOf({ column, type }: Target): Map<string, Target> {
  const { fields } = type as StructType;
  return new Map(fields.map(({ name, type }, index) => [name, { column: column.children[index], type }]));
}

function mismatch(writer: AvroType, reader: AvroType): ValueReader {
  return failing(`the writer's ${describeAvro(writer)} cannot be read as ${describeAvro(reader)}`);
}

function failing(reason: string): ValueReader {
  return () => {
    throw new Damage(reason);
  };
}
