import { closeSync, openSync, readSync } from "node:fs";
import type * as Minizlib from "minizlib";
import { DataError, messageOf } from "../../../support/errors";

const PIECE_BYTES = 512 * 1024;
/** Deflate expands about a thousandfold at most, so this bounds what one step can produce. */
const COMPRESSED_STEP_BYTES = 16 * 1024;

/** A file's bytes in pieces, decompressed if it is gzip, whatever its name. */
export function* fileBytes(path: string): Generator<Buffer> {
  const { head, pieces } = peek(storedBytes(path), 2);
  yield* head[0] === 0x1f && head[1] === 0x8b ? gunzip(pieces) : pieces;
}

function* storedBytes(path: string): Generator<Buffer> {
  const descriptor = openSync(path, "r");
  try {
    // Each piece is new memory, since vectors point into it.
    const scratch = Buffer.allocUnsafeSlow(PIECE_BYTES);
    for (let count; (count = readSync(descriptor, scratch)) > 0;) yield Buffer.from(scratch.subarray(0, count));
  } finally {
    closeSync(descriptor);
  }
}

function* gunzip(pieces: Iterable<Buffer>): Generator<Buffer> {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- most files are not compressed
  const stream = new (require("minizlib") as typeof Minizlib).Gunzip({});
  const output: Buffer[] = [];
  let failure: unknown;
  stream.on("data", (bytes) => void output.push(Buffer.from(bytes))).on("error", (error) => void (failure ??= error));
  function* step(action: () => void): Generator<Buffer> {
    try {
      action();
    } catch (error) {
      failure ??= error;
    }
    if (failure !== undefined) throw damagedFile(`Its gzip data is damaged or cut short (${messageOf(failure)}).`);
    const bytes = Buffer.concat(output.splice(0));
    for (let at = 0; at < bytes.length; at += PIECE_BYTES) yield bytes.subarray(at, at + PIECE_BYTES);
  }
  try {
    for (const piece of pieces) {
      for (let at = 0; at < piece.length; at += COMPRESSED_STEP_BYTES) {
        yield* step(() => stream.write(piece.subarray(at, at + COMPRESSED_STEP_BYTES)));
      }
    }
    yield* step(() => stream.end());
  } finally {
    stream.close();
  }
}

export function damagedFile(reason: string): DataError {
  return new DataError("FAILED_READ_FILE.DAMAGED", `${reason} Replace the file, or set "ignoreCorruptFiles".`);
}

export interface Peeked {
  readonly head: Buffer;
  /** Whether the head is all that there is. */
  readonly isWhole: boolean;
  /** All the pieces, from the start. To end them early closes the source. */
  readonly pieces: Iterable<Buffer>;
}

/** Looks at the first `count` bytes, or more. */
export function peek(source: Generator<Buffer>, count: number): Peeked {
  const first: Buffer[] = [];
  let length = 0;
  for (let next; length < count && !(next = source.next()).done; length += next.value.length) first.push(next.value);
  const head = first.length === 1 ? first[0] : Buffer.concat(first);
  function* pieces(): Generator<Buffer> {
    try {
      if (length > 0) yield head;
      yield* source;
    } finally {
      source.return(undefined);
    }
  }
  return { head, isWhole: length < count, pieces: pieces() };
}
