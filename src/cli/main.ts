#!/usr/bin/env node
import { CommanderError } from "commander";
import { AnalysisError, codeOf, FreshetError } from "../support/errors";
import { createProgram, withSubcommandFirst } from "./program";
import { tell } from "./terminal";

const [SUCCESS, FAILURE, MISUSE] = [0, 1, 2];

function exitCodeFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === SUCCESS ? SUCCESS : MISUSE;
  // The reader has had enough, as `head` does.
  if (codeOf(error) === "EPIPE") return SUCCESS;
  if (!(error instanceof FreshetError)) throw error;
  tell(`error: ${error.message} [${error.code}]`);
  return error instanceof AnalysisError ? MISUSE : FAILURE;
}

// A write that fails tells its own caller.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {});

const program = createProgram();
program
  .parseAsync(withSubcommandFirst(program, process.argv.slice(2)), { from: "user" })
  .catch((error: unknown) => (process.exitCode = exitCodeFor(error)));
