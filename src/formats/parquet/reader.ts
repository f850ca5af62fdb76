import { type Chunk, CHUNK_ROWS } from "../../data/chunk";
import type { TimeZone } from "../../data/time/zone";
import type { StructType } from "../../data/types";
import { nullVector } from "../../data/vector";
import { LIMITS } from "../../support/limits";
import { assemble } from "./assemble";
import { columnsOf, type Leaf, leavesOf, type StructColumn } from "./columns";
import { Cursor, unreadable } from "./cursor";
import { LeafReader } from "./leaf-reader";
import { type FileMetadata, fileMetadata, MAGIC, type RowGroup } from "./metadata";
import { fail, pagesOf, type RandomAccess } from "./pages";

const CHUNK_BYTES = 16 * 1024 * 1024;
/** The footer's length and the magic number. */
const TAIL_BYTES = 8;

/** Reads a Parquet file a page per column at a time, however large its row groups are. */
export class ParquetReader {
  readonly schema: StructType;
  private readonly metadata: FileMetadata;
  private readonly root: StructColumn;

  constructor(private readonly file: RandomAccess) {
    this.metadata = readFooter(file);
    this.root = columnsOf(this.metadata.schema);
    this.schema = this.root.type;
  }

  /** @param isWanted A column that is not is never read, and is a null vector. */
  *chunks(isWanted: (column: number) => boolean, zone: TimeZone): Generator<Chunk> {
    const { fields } = this.root;
    const leaves = fields.filter((_, index) => isWanted(index)).flatMap(leavesOf);
    for (const group of this.metadata.rowGroups) {
      const readers = new Map(leaves.map((leaf) => [leaf, this.leafReader(group, leaf, zone)]));
      const all = [...readers.values()];
      for (let left = group.rows, length; left > 0; left -= length) {
        length = readRows(all, Math.min(left, CHUNK_ROWS));
        const rows = length;
        const columns = fields.map((column, index) =>
          isWanted(index) ? assemble(column, rows, (leaf) => readers.get(leaf) as LeafReader) : nullVector(rows),
        );
        for (const reader of all) reader.clear();
        yield { length, columns };
      }
    }
  }

  private leafReader({ columns }: RowGroup, leaf: Leaf, zone: TimeZone): LeafReader {
    const chunk = columns[leaf.index];
    if (chunk === undefined || chunk.otherFile) fail(leaf, "is missing from a row group");
    return new LeafReader(leaf, pagesOf(this.file, leaf, chunk.metadata, zone));
  }
}

function readRows(readers: readonly LeafReader[], most: number): number {
  let rows = 0;
  for (let bytes = 0; rows < most && bytes < CHUNK_BYTES; rows++) {
    for (const reader of readers) {
      bytes += reader.readRow();
      if (bytes > CHUNK_BYTES + 2 * LIMITS.recordBytes)
        throw unreadable(`a row is past the limit of ${LIMITS.recordBytes} bytes`);
    }
  }
  return rows;
}

function readFooter(file: RandomAccess): FileMetadata {
  const tail = file.read(Math.max(0, file.size - TAIL_BYTES), TAIL_BYTES);
  if (tail.toString("latin1", 4) === "PARE") throw unreadable("it is encrypted");
  if (!tail.subarray(4).equals(MAGIC)) {
    throw unreadable(
      file.read(0, MAGIC.length).equals(MAGIC)
        ? "it is cut off. If it was still being written, move it in when whole"
        : 'it does not begin with "PAR1". Check the format, or pass over such files with "pathGlobFilter"',
    );
  }
  const length = tail.readUInt32LE(0);
  if (length > file.size - TAIL_BYTES - MAGIC.length) throw unreadable("its footer is longer than the file");
  if (length > LIMITS.recordBytes) throw unreadable(`its footer is past the limit of ${LIMITS.recordBytes} bytes`);
  return fileMetadata.read(new Cursor(file.read(file.size - TAIL_BYTES - length, length)), fileMetadata.wire);
}
