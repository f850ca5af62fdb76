import type { Chunk } from "../../../data/chunk";
import type { RowFaults } from "../../../data/faults";
import type { StructType } from "../../../data/types";
import { AvroFileWriter, openAvroFile, readAvroFileOptions } from "../../../formats/avro/file";
import { conformChunks } from "../read/conform";
import { fileBytes } from "../read/file-bytes";
import type { FileReaderFactory } from "../read/file-reader";
import { storedSchema } from "../read/stored-schema";
import type { FileWriterFactory } from "../write/file-writer";

const BUFFER_BYTES = 1024 * 1024;

export const avroFileReader: FileReaderFactory = (options, settings) => {
  const avro = readAvroFileOptions(options);
  const mergeSchema = options.boolean("mergeSchema") ?? false;
  const schemaOf = (path: string): StructType => {
    const bytes = fileBytes(path);
    try {
      return openAvroFile(bytes, avro).schema;
    } finally {
      bytes.return(undefined);
    }
  };
  return {
    knowsColumns: true,
    infer: (eachFile) => storedSchema(eachFile, schemaOf, mergeSchema),
    check: () => {},
    open: (schema) =>
      function* (path) {
        const bytes = fileBytes(path);
        try {
          yield* conformChunks(path, openAvroFile(bytes, avro), schema, settings.warn);
        } finally {
          bytes.return(undefined);
        }
      },
  };
};

export const avroFileWriter: FileWriterFactory = (schema, options) => {
  // Files may share a sync marker, and so the compiled encoder too.
  const writer = new AvroFileWriter(schema, readAvroFileOptions(options));
  const header = writer.header();
  return {
    extension: ".avro",
    bufferBytes: BUFFER_BYTES,
    create() {
      const blocks = [header];
      const encoder = {
        heldBytes: 0,
        add(chunk: Chunk, faults: RowFaults): void {
          const bytes = Buffer.from(writer.encode(chunk, faults));
          blocks.push(bytes);
          encoder.heldBytes += bytes.length;
        },
        drain(): Buffer[] {
          encoder.heldBytes = 0;
          return [Buffer.concat(blocks.splice(0))];
        },
      };
      return encoder;
    },
  };
};
