import { type Chunk, originOf } from "../data/chunk";
import type { Rejects } from "../operators/context";
import { type DataError, locate } from "../support/errors";
import type { Logger } from "../support/logger";

/** Counts the bad rows of one query or action, and logs the first. */
export class RejectTally implements Rejects {
  malformed = 0;
  diverted = 0;
  private hasLogged = false;

  /** @param deadLetter Takes the rows that are set aside, if there is a dead-letter sink. */
  constructor(
    private readonly logger: Logger,
    private readonly deadLetter?: Rejects["divert"],
  ) {}

  get divertsRows(): boolean {
    return this.deadLetter !== undefined;
  }

  divert(chunk: Chunk, row: number, error: DataError, describe?: () => string): void {
    this.diverted++;
    this.logFirst("A record became a dead letter", chunk, row, error);
    this.deadLetter?.(chunk, row, error, describe);
  }

  countMalformed(chunk: Chunk, row: number, error: DataError): void {
    this.malformed++;
    this.logFirst("A record is malformed", chunk, row, error);
  }

  /** Starts the counts afresh, for the next batch. */
  reset(): void {
    this.malformed = this.diverted = 0;
  }

  private logFirst(event: string, chunk: Chunk, row: number, error: DataError): void {
    if (this.hasLogged) return;
    this.hasLogged = true;
    this.logger.warn(`${event}, and later ones are not logged. ${locate(error, originOf(chunk, row)).message}`);
  }
}
