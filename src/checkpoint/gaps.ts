const MOST_GAPS = 16;

/**
 * Ranges of keys that are known to be empty. LevelDB steps over each deleted key until it compacts them, so an index
 * that is consumed from its start, as timers are, would otherwise cost all that it ever held on every scan.
 */
export class Gaps {
  private gaps: { readonly from: string; to: string }[] = [];

  /** Where a scan from this key may as well begin. */
  skip(from: string): string {
    return this.gaps.reduce((start, gap) => (gap.from <= start && start < gap.to ? gap.to : start), from);
  }

  add(from: string, to: string): void {
    const known = this.gaps.find((gap) => gap.from === from);
    if (known !== undefined) {
      if (to > known.to) known.to = to;
      return;
    }
    // A short start is a whole index. Those must outlast the many scans of one key's entries.
    this.gaps = [{ from, to }, ...this.gaps].sort((a, b) => a.from.length - b.from.length).slice(0, MOST_GAPS);
  }

  /** Notes that a key has been stored. */
  fill(key: string): void {
    for (const gap of this.gaps) if (key < gap.to && key >= gap.from) gap.to = key;
  }
}
