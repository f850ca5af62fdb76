/* eslint-disable @typescript-eslint/no-require-imports -- each library is loaded when a batch first needs it */
import type * as Zlib from "node:zlib";
import type * as Zstd from "@toondepauw/node-zstd";
import type * as Lz4 from "lz4-napi";
import type * as Snappy from "snappy";
import { codeOf } from "../../support/errors";
import { lz4Bound, zstdBound } from "./frame-bounds";

/** In the order of their numbers in a batch's attributes. */
export const COMPRESSIONS = ["none", "gzip", "snappy", "lz4", "zstd"] as const;
export type Compression = (typeof COMPRESSIONS)[number];

export interface Codec {
  compress(bytes: Buffer): Buffer;
  /** `undefined` if the result could be longer than `limit`. Throws if the bytes are damaged. */
  decompress(bytes: Buffer, limit: number): Buffer | undefined;
}

const ZSTD_LEVEL = 3;
const XERIAL_MAGIC = Buffer.from("\x82SNAPPY\0", "latin1");
const XERIAL_HEADER_BYTES = 16;

const LOADERS: Readonly<Record<Compression, () => Codec>> = {
  none: () => ({ compress: (bytes) => bytes, decompress: (bytes) => bytes }),
  gzip() {
    const zlib = require("node:zlib") as typeof Zlib;
    return {
      compress: (bytes) => zlib.gzipSync(bytes),
      decompress(bytes, limit) {
        try {
          return zlib.gunzipSync(bytes, { maxOutputLength: limit });
        } catch (error) {
          if (codeOf(error) === "ERR_BUFFER_TOO_LARGE") return undefined;
          throw error;
        }
      },
    };
  },
  snappy() {
    const snappy = require("snappy") as typeof Snappy;
    return {
      compress: (bytes) => snappy.compressSync(bytes),
      decompress(bytes, limit) {
        const blocks = snappyBlocks(bytes);
        if (blocks.reduce((size, block) => size + snappySize(block), 0) > limit) return undefined;
        const parts = blocks.map((block) => snappy.uncompressSync(block, { asBuffer: true }) as Buffer);
        return parts.length === 1 ? parts[0] : Buffer.concat(parts);
      },
    };
  },
  lz4() {
    const lz4 = require("lz4-napi") as typeof Lz4;
    return {
      compress: (bytes) => lz4.compressFrameSync(bytes),
      decompress: (bytes, limit) => (lz4Bound(bytes) > limit ? undefined : lz4.decompressFrameSync(bytes)),
    };
  },
  zstd() {
    const zstd = require("@toondepauw/node-zstd") as typeof Zstd;
    const [encoder, decoder] = [new zstd.Encoder(ZSTD_LEVEL), new zstd.Decoder()];
    return {
      compress: (bytes) => encoder.encodeSync(bytes),
      decompress: (bytes, limit) => (zstdBound(bytes) > limit ? undefined : decoder.decodeSync(bytes)),
    };
  },
};

const loaded: Partial<Record<Compression, Codec>> = {};

export function codecFor(compression: Compression): Codec {
  return (loaded[compression] ??= LOADERS[compression]());
}

/** Java frames its blocks as the xerial library does. librdkafka writes one bare block. Both read either. */
function snappyBlocks(bytes: Buffer): Buffer[] {
  if (!XERIAL_MAGIC.equals(bytes.subarray(0, XERIAL_MAGIC.length))) return [bytes];
  const blocks: Buffer[] = [];
  for (let at = XERIAL_HEADER_BYTES; at < bytes.length;) {
    const end = at + 4 + bytes.readUInt32BE(at);
    blocks.push(bytes.subarray(at + 4, end));
    at = end;
  }
  return blocks;
}

/** A block starts with the size of what it holds. */
function snappySize(block: Buffer): number {
  let size = 0;
  for (let at = 0; at < 5; at++) {
    size += (block.readUInt8(at) & 0x7f) * 0x80 ** at;
    if (block[at] < 0x80) break;
  }
  return size;
}
