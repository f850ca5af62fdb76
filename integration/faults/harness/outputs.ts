// Readers of a job's output, which share no code with Freshet.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import type { StockClient } from "../../support/stock-client";

/** Gives the lines that have appeared since it was last called. */
export type Reader = () => Promise<string[]>;

const POLL_MS = 100;

export function topicReader(stock: StockClient, topic: string): Reader {
  const next: number[] = [];
  return async () => {
    const records = await stock.read(topic, next);
    for (const { partition, offset } of records) next[partition] = offset + 1;
    return records.map(({ value }) => String(value));
  };
}

/** Reads each file once, so it would keep whatever half of one it had seen. */
export function folderReader(folder: string, valueOf = (line: string) => line): Reader {
  const seen = new Set<string>();
  return async () => {
    const names = readdirSync(folder).filter((name) => !/^[_.]/.test(name) && !seen.has(name));
    for (const name of names) seen.add(name);
    return names
      .sort()
      .flatMap((name) => readFileSync(join(folder, name), "utf8").split("\n").filter(Boolean).map(valueOf));
  };
}

/** Follows an output while it is written, through any outage. */
export class Follower {
  private readonly lines: string[] = [];
  private readonly stopping = new AbortController();
  private readonly following: Promise<void>;

  constructor(private readonly read: Reader) {
    this.following = this.follow();
  }

  /** Reads what is left, and gives all that it saw. */
  async finish(): Promise<string[]> {
    await this.stop();
    return this.lines.concat(await this.read());
  }

  stop(): Promise<void> {
    this.stopping.abort();
    return this.following;
  }

  private async follow(): Promise<void> {
    const { signal } = this.stopping;
    while (!signal.aborted) {
      const before = Date.now();
      for (const line of await this.read().catch(() => [])) this.lines.push(line);
      // Many followers on a small machine must leave the jobs room to work.
      await sleep(POLL_MS + Math.min(5 * (Date.now() - before), 3000), undefined, { signal }).catch(() => {});
    }
  }
}
