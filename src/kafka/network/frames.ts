const SIZE_BYTES = 4;
const STAGING_BYTES = 16 * 1024;

export interface FrameListener {
  /** Sees each frame's size before memory is taken for it. After `false`, all further bytes are ignored. */
  accepts(size: number): boolean;
  allocate?(size: number): Buffer | undefined;
  frame(bytes: Buffer): void;
}

/**
 * Cuts a stream of bytes into frames that start with their size, each in a buffer of its own. A socket that reads
 * into `space()` puts all but the start of a large frame straight in its place.
 */
export class FrameReader {
  private readonly staging = Buffer.allocUnsafeSlow(STAGING_BYTES);
  private readonly size = Buffer.alloc(SIZE_BYTES);
  /** The size or the frame, whichever is being read. */
  private target: Buffer = this.size;
  private filled = 0;
  private refused = false;

  constructor(private readonly listener: FrameListener) {}

  /** Where the next read should go. Follow it with `received`. */
  space(): Buffer {
    return this.target === this.size ? this.staging : this.target.subarray(this.filled);
  }

  received(count: number): void {
    if (this.target === this.size) this.push(this.staging.subarray(0, count));
    else this.advance(count);
  }

  /** Takes bytes that were read elsewhere. */
  push(bytes: Buffer): void {
    for (let at = 0; at < bytes.length && !this.refused;) {
      const count = bytes.copy(this.target, this.filled, at);
      at += count;
      this.advance(count);
    }
  }

  private advance(count: number): void {
    this.filled += count;
    if (this.filled < this.target.length) return;
    const whole = this.target;
    this.filled = 0;
    this.target = this.size;
    if (whole !== this.size) return this.listener.frame(whole);
    const size = whole.readInt32BE();
    this.refused = !this.listener.accepts(size);
    if (!this.refused) this.target = this.listener.allocate?.(size) ?? Buffer.allocUnsafeSlow(size);
  }
}
