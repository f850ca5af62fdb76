import { brotliCompressSync, brotliDecompressSync, constants } from "node:zlib";
import type * as Lz4 from "lz4-napi";
import { codecFor } from "../../kafka/records/codecs";
import { messageOf } from "../../support/errors";
import { LIMITS } from "../../support/limits";
import type { OptionReader } from "../../support/options";
import { unreadable } from "./cursor";
import type { Codec } from "./metadata";

interface PageCodec {
  compress(bytes: Buffer): Buffer;
  /** `size` is what the page's header says the result will be. */
  decompress(bytes: Buffer, size: number): Buffer | undefined;
}

const BROTLI_QUALITY = 4;

function lz4(): typeof Lz4 {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- few files use it
  return require("lz4-napi") as typeof Lz4;
}

/** The library keeps a block's size in front of it. */
const lz4Block: PageCodec = {
  compress: (bytes) => lz4().compressSync(bytes).subarray(4),
  decompress(bytes, size) {
    const sized = Buffer.concat([Buffer.alloc(4), bytes]);
    sized.writeUInt32LE(size);
    return lz4().uncompressSync(sized);
  },
};

/** Hadoop puts both sizes before each block. Old versions of Arrow wrote one bare block under the same name. */
function hadoopLz4(bytes: Buffer, size: number): Buffer | undefined {
  const blocks: [bytes: Buffer, size: number][] = [];
  let [at, left] = [0, size];
  while (at + 8 <= bytes.length && left > 0) {
    const [plain, packed] = [bytes.readUInt32BE(at), bytes.readUInt32BE(at + 4)];
    blocks.push([bytes.subarray(at + 8, (at += 8 + packed)), plain]);
    left -= plain;
  }
  if (at !== bytes.length || left !== 0) return lz4Block.decompress(bytes, size);
  return Buffer.concat(blocks.map((block) => lz4Block.decompress(...block) as Buffer));
}

function shared(name: "none" | "snappy" | "gzip" | "zstd"): PageCodec {
  return {
    compress: (bytes) => codecFor(name).compress(bytes),
    decompress: (bytes) => codecFor(name).decompress(bytes, LIMITS.decompressedBytes),
  };
}

const WRITTEN: Readonly<Partial<Record<Codec, PageCodec>>> = {
  UNCOMPRESSED: shared("none"),
  SNAPPY: shared("snappy"),
  GZIP: shared("gzip"),
  ZSTD: shared("zstd"),
  LZ4_RAW: lz4Block,
  BROTLI: {
    compress: (bytes) => brotliCompressSync(bytes, { params: { [constants.BROTLI_PARAM_QUALITY]: BROTLI_QUALITY } }),
    decompress: (bytes, size) => brotliDecompressSync(bytes, { maxOutputLength: size }),
  },
};

/** The option `compression`. */
export function readCodec(options: OptionReader): Codec {
  const name =
    options.choice("compression", ["none", "uncompressed", "snappy", "gzip", "zstd", "lz4", "lz4_raw", "brotli"]) ??
    "snappy";
  return name === "none" ? "UNCOMPRESSED" : name === "lz4" ? "LZ4_RAW" : (name.toUpperCase() as Codec);
}

/** @param codec One that `readCodec` gives. */
export function compress(codec: Codec, page: Buffer): Buffer {
  return (WRITTEN[codec] as PageCodec).compress(page);
}

export function decompress(codec: Codec, page: Buffer, size: number): Buffer {
  if (size === 0) return Buffer.alloc(0);
  const expand = codec === "LZ4" ? hadoopLz4 : WRITTEN[codec]?.decompress;
  if (expand === undefined) throw unreadable(`it is compressed with ${codec}. Write it with snappy, gzip or zstd`);
  let bytes: Buffer | undefined;
  try {
    bytes = expand(page, size);
  } catch (error) {
    throw unreadable(`a page does not decompress (${messageOf(error)})`, error);
  }
  if (bytes?.length !== size) throw unreadable("a page does not decompress to the size that its header gives");
  return bytes;
}
