import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { usageAt } from "../../../data/chunk";
import { timeZone } from "../../../data/time/zone";
import type { StructType } from "../../../data/types";
import { readCodec } from "../../../formats/parquet/codecs";
import type { RandomAccess } from "../../../formats/parquet/pages";
import { ParquetReader } from "../../../formats/parquet/reader";
import { schemaElements } from "../../../formats/parquet/write-schema";
import { ParquetWriter } from "../../../formats/parquet/writer";
import { conformChunks, indexOfName } from "../read/conform";
import type { FileReaderFactory } from "../read/file-reader";
import { storedSchema } from "../read/stored-schema";
import type { FileWriterFactory } from "../write/file-writer";

const ROW_GROUP_BYTES = 32 * 1024 * 1024;

export const parquetFileReader: FileReaderFactory = (options, settings) => {
  const mergeSchema = options.boolean("mergeSchema") ?? false;
  return {
    knowsColumns: true,
    infer: (eachFile) => storedSchema(eachFile, schemaOf, mergeSchema),
    check: () => {},
    open: (schema, { usage, rejects }) =>
      function* (path) {
        // A dead letter holds the whole row.
        const used = schema.fields.filter((_, index) => rejects.divertsRows || usageAt(usage, index) !== undefined);
        const descriptor = openSync(path, "r");
        try {
          const reader = new ParquetReader(randomAccess(descriptor));
          const wanted = new Set(used.map(({ name }) => indexOfName(reader.schema, name)));
          const chunks = reader.chunks((column) => wanted.has(column), timeZone(settings.timeZone));
          yield* conformChunks(path, { schema: reader.schema, chunks }, schema, settings.warn);
        } finally {
          closeSync(descriptor);
        }
      },
  };
};

function schemaOf(path: string): StructType {
  const descriptor = openSync(path, "r");
  try {
    return new ParquetReader(randomAccess(descriptor)).schema;
  } finally {
    closeSync(descriptor);
  }
}

function randomAccess(descriptor: number): RandomAccess {
  return {
    size: fstatSync(descriptor).size,
    read(position, length) {
      const bytes = Buffer.allocUnsafe(length);
      let filled = 0;
      for (
        let count;
        filled < length && (count = readSync(descriptor, bytes, filled, length - filled, position + filled));
      ) {
        filled += count;
      }
      return bytes.subarray(0, filled);
    },
  };
}

export const parquetFileWriter: FileWriterFactory = (schema, options) => {
  const [elements, codec] = [schemaElements(schema), readCodec(options)];
  return {
    extension: codec === "UNCOMPRESSED" ? ".parquet" : `.${codec.toLowerCase()}.parquet`,
    bufferBytes: ROW_GROUP_BYTES,
    create: () => new ParquetWriter(elements, codec),
  };
};
