// Lengths and deltas inside a record: zigzag integers, seven bits a byte, low bits first.

/** Reads without checking each byte. A caller checks `at` and `overran` once a record. */
export class VarintReader {
  /** Whether `skip` has been given a size that cannot be. */
  overran = false;

  constructor(
    readonly bytes: Buffer,
    public at: number,
  ) {}

  varint(): number {
    const { bytes, at } = this;
    const first = bytes[at];
    if (first < 0x80) {
      this.at = at + 1;
      return unzigzag(first);
    }
    const second = bytes[at + 1];
    if (second > 0x7f) return this.wide() | 0;
    this.at = at + 2;
    return unzigzag((first & 0x7f) | (second << 7));
  }

  /** Exact up to 2^53. */
  varlong(): number {
    const { bytes, at } = this;
    return (bytes[at] & bytes[at + 1]) < 0x80 ? this.varint() : this.wide();
  }

  /** Passes a field of `size` bytes, where -1 stands for null, and gives its end. It must not pass `limit`. */
  skip(size: number, limit: number): number {
    const bytes = size === -1 ? 0 : size;
    if (bytes < 0 || bytes > limit - this.at || limit > this.bytes.length) this.overran = true;
    else this.at += bytes;
    return this.at;
  }

  private wide(): number {
    const { bytes } = this;
    let byte = bytes[this.at++];
    const negative = byte & 1;
    let value = (byte & 0x7f) >> 1;
    for (let scale = 0x40; byte > 0x7f && scale < 2 ** 64; scale *= 0x80) {
      byte = bytes[this.at++];
      value += (byte & 0x7f) * scale;
    }
    return negative === 1 ? -value - 1 : value;
  }
}

function unzigzag(value: number): number {
  return (value >>> 1) ^ -(value & 1);
}

export function varintSize(value: number): number {
  return value < 0x40 ? 1 : value < 0x2000 ? 2 : value < 0x100000 ? 3 : value < 0x8000000 ? 4 : 5;
}

/** Gives where it ends. @param value From -1 up. */
export function writeVarint(bytes: Uint8Array, at: number, value: number): number {
  let rest = (value << 1) ^ (value >> 31);
  for (; rest >>> 7 !== 0; rest >>>= 7) bytes[at++] = rest | 0x80;
  bytes[at] = rest;
  return at + 1;
}
