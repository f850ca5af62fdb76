import { ByteWriter } from "../../data/byte-writer";

/** Below this, a loop over words beats the call into native code. */
const SHORT = 128;

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/** A writer whose bytes can also be written four at a time. */
export class WordWriter extends ByteWriter {
  words = viewOf(this.bytes);

  override reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    super.reserve(count);
    this.words = viewOf(this.bytes);
  }

  /** As `copy`, but faster for the short ranges that most values are. */
  copyWords(source: Buffer, view: DataView, start: number, end: number): void {
    if (end - start > SHORT || end + 3 > source.length) return this.copy(source, start, end);
    this.reserve(end - start + 3);
    const { words, length } = this;
    for (let at = 0; start + at < end; at += 4) words.setInt32(length + at, view.getInt32(start + at, true), true);
    this.length += end - start;
  }

  constant(text: ConstantText): void {
    this.reserve(text.length + 3);
    this.length = putConstant(this.words, this.length, text);
  }
}

/** Text that is written again and again, held as words. */
export interface ConstantText {
  readonly words: Int32Array;
  readonly length: number;
}

export function constantText(text: string): ConstantText {
  const length = Buffer.byteLength(text);
  const padded = Buffer.from(`${text}\0\0\0`);
  return { words: Int32Array.from({ length: Math.ceil(length / 4) }, (_, at) => padded.readInt32LE(4 * at)), length };
}

/** Writes up to three bytes too many, and gives the position after the text. */
export function putConstant(out: DataView, at: number, { words, length }: ConstantText): number {
  for (let index = 0; index < words.length; index++) out.setInt32(at + 4 * index, words[index], true);
  return at + length;
}
