import type { OptionReader } from "../../../support/options";
import { CR, type Cutter, LF } from "./records";

export function readLineSep(options: OptionReader): string | undefined {
  const lineSep = options.string("lineSep");
  if (lineSep === "") throw options.invalid("lineSep", "Give at least one character.");
  return lineSep;
}

/** Finds line ends in one buffer, from positions that never go back: `lineSep`, or else LF, CRLF and CR. */
export class LineEnds {
  /** Where the line after the one last found begins. */
  next = 0;
  private nextLf = -1;
  private nextCr = -1;

  constructor(
    private readonly bytes: Buffer,
    private readonly isEnd: boolean,
    private readonly lineSep?: Buffer,
  ) {}

  /** The end of the line that `from` is in, or -1 if more bytes are needed to tell. */
  find(from: number): number {
    const { bytes, lineSep } = this;
    let end: number;
    if (lineSep === undefined) {
      if (this.nextLf < from) this.nextLf = indexOrEnd(bytes, LF, from);
      if (this.nextCr < from) this.nextCr = indexOrEnd(bytes, CR, from);
      end = Math.min(this.nextLf, this.nextCr);
      if (end === bytes.length - 1 && end === this.nextCr && !this.isEnd) return -1;
      this.next = end + (end === this.nextCr && bytes[end + 1] === LF ? 2 : 1);
    } else {
      end = indexOrEnd(bytes, lineSep, from);
      this.next = end + lineSep.length;
    }
    if (end < bytes.length) return end;
    this.next = end;
    return this.isEnd ? end : -1;
  }
}

export function indexOrEnd(bytes: Buffer, sought: number | Buffer, from: number): number {
  const index = bytes.indexOf(sought, from);
  return index < 0 ? bytes.length : index;
}

/** Every line is a record, even an empty one. */
export function lineCutter(lineSep?: string): Cutter {
  const separator = lineSep === undefined ? undefined : Buffer.from(lineSep);
  return function* (bytes, isEnd, emit) {
    const lines = new LineEnds(bytes, isEnd, separator);
    let start = 0;
    for (let end; start < bytes.length && (end = lines.find(start)) >= 0; start = lines.next) {
      if (emit(start, end)) yield;
    }
    return start;
  };
}

/** The whole file is one record. */
export const wholeFileCutter: Cutter = function* (bytes, isEnd, emit) {
  if (isEnd && emit(0, bytes.length)) yield;
  return isEnd ? bytes.length : 0;
};
