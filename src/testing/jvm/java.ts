import { execFile } from "node:child_process";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { FreshetError } from "../../support/errors";
import { type ProcessOptions, SupervisedProcess } from "./supervised-process";

const OLDEST_JAVA = 17;

/** Trades peak speed for a quick start and a small footprint. */
export const QUICK_START: readonly string[] = [
  "-XX:+IgnoreUnrecognizedVMOptions",
  "-XX:TieredStopAtLevel=1",
  "-XX:+UseSerialGC",
  "-XX:-UsePerfData",
  "-XX:+UnlockDiagnosticVMOptions",
  "-XX:-BytecodeVerificationRemote",
  "-Xms128m",
  "-Xmx1g",
];

export interface JavaProgram extends ProcessOptions {
  readonly classPath: readonly string[];
  readonly mainClass: string;
  readonly args?: readonly string[];
  /** `QUICK_START` unless given. */
  readonly jvmOptions?: readonly string[];
}

function javaCommand(): string {
  return process.env.JAVA_HOME ? join(process.env.JAVA_HOME, "bin", "java") : "java";
}

/** Fails unless a recent enough Java is installed. */
export async function requireJava(): Promise<void> {
  const { stderr } = await promisify(execFile)(javaCommand(), ["-version"], { env: process.env }).catch(() => ({
    stderr: "",
  }));
  const version = /version "(?:1\.)?(\d+)/.exec(stderr)?.[1];
  if (Number(version) >= OLDEST_JAVA) return;
  const found = version === undefined ? "cannot be run" : `is Java ${version}`;
  throw new FreshetError("TOOL_MISSING", `"${javaCommand()}" ${found}. Install Java ${OLDEST_JAVA} or later.`);
}

export function startJava(name: string, program: JavaProgram): SupervisedProcess {
  const { classPath, mainClass, args = [], jvmOptions = QUICK_START } = program;
  const command = [javaCommand(), ...jvmOptions, "-cp", classPath.join(delimiter), mainClass, ...args];
  return new SupervisedProcess(name, command, program);
}
