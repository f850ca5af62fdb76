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

  constant({ words, length }: ConstantText): void {
    this.reserve(length + 3);
    for (let index = 0; index < words.length; index++) this.words.setInt32(this.length + 4 * index, words[index], true);
    this.length += length;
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
