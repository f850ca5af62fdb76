import { ByteWriter } from "../../data/byte-writer";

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
