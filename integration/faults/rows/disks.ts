import { execFileSync } from "node:child_process";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { temporaryFolder } from "../../../test/support/folders";
import { isShort, rig } from "../harness/rig";

const DISK_BYTES = 4 * 1024 * 1024;
const FILE_SIZE_LIMIT = 32 * 1024;

async function withSmallDisk(use: (disk: string) => Promise<void>): Promise<void> {
  const disk = temporaryFolder();
  try {
    execFileSync("mount", ["-t", "tmpfs", "-o", `size=${DISK_BYTES}`, "tmpfs", disk], { stdio: "pipe" });
  } catch (cause) {
    const advice =
      "Run the suite on Linux, as root or under `unshare --map-root-user --mount`. The short form needs neither.";
    throw new Error(`This test fills a small tmpfs, and cannot mount one. ${advice}`, { cause });
  }
  await use(disk).finally(() => execFileSync("umount", ["--lazy", disk]));
}

describe("a job fails clearly, and is exact once the disk is mended,", () => {
  test.concurrent("after an I/O error under the checkpoint", async () => {
    const trial = await rig.trial({ workload: "join", sink: "kafka" });
    await trial.feed(30);
    const job = trial.start({}, { fileSizeLimit: FILE_SIZE_LIMIT });
    expect(await job.fails()).toEqual({
      code: "CHECKPOINT_IO_ERROR",
      message: expect.stringContaining(trial.checkpoint),
    });
    expect(trial.isBehind(job)).toBe(true);
    await trial.expectExactAfter(trial.start());
  });

  test.concurrent("after an I/O error under the file sink", async () => {
    const folder = temporaryFolder();
    const trial = await rig.trial({ workload: "copy", sink: "files", folder, batchSize: 3000 });
    await trial.feed(2);
    const job = trial.start({}, { fileSizeLimit: FILE_SIZE_LIMIT });
    expect(await job.fails()).toEqual({ code: "FILE_WRITE_FAILED", message: expect.stringContaining(folder) });
    expect(await trial.read()).toEqual([]);
    await trial.expectExactAfter(trial.start());
  });

  // A mount takes privileges that CI may not have.
  if (isShort) return;

  test.concurrent.each([
    ["checkpoint", "join", "kafka"],
    ["checkpoint", "copy", "files"],
    ["folder", "copy", "files"],
  ] as const)("after the disk under the %s of a %s to %s is full", (place, workload, sink) =>
    withSmallDisk(async (disk) => {
      const [folder, ballast] = [join(disk, place), join(disk, "ballast")];
      mkdirSync(folder);
      const trial = await rig.trial({ workload, sink, [place]: folder });
      await trial.feed(100);
      const job = trial.start();
      await job.advances(3);
      expect(() => writeFileSync(ballast, Buffer.alloc(DISK_BYTES))).toThrow("ENOSPC");

      const full = { code: "DISK_FULL", message: expect.stringContaining(folder) };
      expect(await job.fails()).toEqual(full);
      expect(trial.isBehind(job)).toBe(true);
      expect(await trial.start().fails()).toEqual(full);
      rmSync(ballast);
      await trial.expectExactAfter(trial.start());
    }),
  );
});
