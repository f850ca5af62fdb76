/** Where Freshet reports, one line per event. `console` and a pino logger both fit. */
export interface Logger {
  debug(message: string): void;
  info(message: string): void;
  warn(message: string): void;
  error(message: string): void;
}

/** The default: warnings and errors on standard error, which leaves standard output to the job. */
export const stderrLogger: Logger = {
  debug: () => {},
  info: () => {},
  warn: (message) => console.warn(`freshet: warning: ${message}`),
  error: (message) => console.error(`freshet: error: ${message}`),
};

/** Keeps each event on one line, whatever text from a record or a server it quotes. */
export function oneLinePerEvent(logger: Logger): Logger {
  const flatten = (message: string): string => message.replace(/\p{Cc}+/gu, " ");
  return {
    debug: (message) => logger.debug(flatten(message)),
    info: (message) => logger.info(flatten(message)),
    warn: (message) => logger.warn(flatten(message)),
    error: (message) => logger.error(flatten(message)),
  };
}
