import type { Sink, SinkBatch } from "../../../engine/sink";
import type { Rejects } from "../../../operators/context";
import type { Disk } from "./disk";
import { FileLedger } from "./ledger";
import { type FileLayout, StagedFiles } from "./staged-files";

/** Writes each batch exactly once: its files are staged out of sight, and committed together with the marker. */
export class FileStreamSink implements Sink {
  readonly description: string;
  readonly ledger: FileLedger;

  constructor(
    private readonly disk: Disk,
    root: string,
    private readonly layout: FileLayout,
  ) {
    this.description = `FileSink[${root}]`;
    this.ledger = new FileLedger(disk, root);
  }

  begin(_batchId: number, rejects: Rejects): SinkBatch {
    const { disk, ledger, layout } = this;
    let staged: Promise<StagedFiles> | undefined;
    const withFiles = (step: (files: StagedFiles) => Promise<void>): Promise<void> =>
      ledger.explaining(async () => {
        staged ??= ledger.stage().then((commit) => new StagedFiles(disk, commit, layout, rejects));
        await step(await staged);
      });
    return {
      write: (chunk) => withFiles((files) => files.write(chunk)),
      flush: () => withFiles((files) => files.finish()),
      commit: (marker) =>
        withFiles(async (files) => {
          await files.finish();
          await ledger.commit(files.commit, { marker, files: files.targets(ledger.next) });
        }),
      abort: async () => staged?.then((files) => disk.remove(files.commit)).catch(() => {}),
    };
  }

  close(): Promise<void> {
    return this.ledger.release();
  }
}
