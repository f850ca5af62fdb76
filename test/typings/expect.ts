import type { DataFrame } from "freshet";

type Same<A, B> = (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;

/** `rowsOf(frame).are<{ id: number }>()` compiles only if that is exactly the frame's row type. */
export declare function rowsOf<Row>(frame: DataFrame<Row>): {
  are<Expected>(...mismatch: Same<Row, Expected> extends true ? [] : [actual: Row]): void;
};
