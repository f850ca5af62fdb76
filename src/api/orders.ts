import { Column, type ColumnLike, columnSyntax } from "./column";
import type { PathsOf, TypeOf } from "./typing/columns";

type Order<C> = Column<TypeOf<C>, string, PathsOf<C>>;

function order<C>(column: ColumnLike, descending: boolean, nullsFirst: boolean): Order<C> {
  return new Column({ kind: "order", input: columnSyntax(column), descending, nullsFirst });
}

/** @example totals.orderBy(asc("total")) */
export function asc<const C extends ColumnLike>(column: C): Order<C> {
  return order(column, false, true);
}

/** @example totals.orderBy(ascNullsLast("total")) */
export function ascNullsLast<const C extends ColumnLike>(column: C): Order<C> {
  return order(column, false, false);
}

/** @example totals.orderBy(desc("total")) */
export function desc<const C extends ColumnLike>(column: C): Order<C> {
  return order(column, true, false);
}

/** @example totals.orderBy(descNullsFirst("total")) */
export function descNullsFirst<const C extends ColumnLike>(column: C): Order<C> {
  return order(column, true, true);
}

// Nulls come where these say by default.
export { asc as ascNullsFirst, desc as descNullsLast };
