// What running queries mean for the process as a whole: its signals, its life and its exit code.

import { constants } from "node:os";

const SIGNALS = ["SIGINT", "SIGTERM"] as const;
const DAY_MS = 86_400_000;

const stoppers = new Set<() => void>();
let keepAlive: NodeJS.Timeout | undefined;
let isShuttingDown = false;

/**
 * Keeps the process alive, and has `stop` called on SIGINT or SIGTERM. A second signal exits at once.
 *
 * @returns Call it when the query has ended.
 */
export function holdProcess(stop: () => void): () => void {
  if (keepAlive === undefined) {
    keepAlive = setInterval(() => {}, DAY_MS);
    for (const signal of SIGNALS) process.on(signal, onSignal);
  }
  stoppers.add(stop);
  if (isShuttingDown) stop();
  return () => {
    stoppers.delete(stop);
    if (!isShuttingDown) return letGo();
    // A script that was signalled between two starts makes the second at once, and that query must stop too.
    setImmediate(letGo);
  };
}

function letGo(): void {
  if (stoppers.size > 0) return;
  clearInterval(keepAlive);
  keepAlive = undefined;
  isShuttingDown = false;
  for (const signal of SIGNALS) process.off(signal, onSignal);
}

function onSignal(signal: NodeJS.Signals): void {
  if (isShuttingDown) process.exit(128 + constants.signals[signal]);
  isShuttingDown = true;
  for (const stop of stoppers) stop();
}

let unheardFailures = 0;
let earlierExitCode: typeof process.exitCode;

/**
 * Makes the process exit with 1, for a failure that nobody was waiting to hear of.
 *
 * @returns Call it once, if somebody does hear of it later.
 */
export function failProcess(): () => void {
  if (unheardFailures++ === 0) earlierExitCode = process.exitCode;
  process.exitCode ||= 1;
  return () => {
    if (--unheardFailures === 0 && process.exitCode === 1) process.exitCode = earlierExitCode;
  };
}
