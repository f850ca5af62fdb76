import { resolve } from "node:path";
import { AnalysisError } from "../../support/errors";
import { redactUrls } from "../../support/secrets";

/** The absolute form of a path or `file:` URL. */
export function localPath(path: string): string {
  if (/^file:/i.test(path)) return resolve(decodeEscapes(path.replace(/^file:(\/\/(localhost)?)?(\/(?=\w:))?/i, "")));
  if (!/^[a-z][a-z\d+.-]+:\/\//i.test(path) && !path.includes("\0")) return resolve(path);
  throw new AnalysisError(
    "UNSUPPORTED_FILE_SYSTEM",
    `${redactUrls(path)} is not a local path. Freshet reads and writes local and mounted folders only.`,
  );
}

function decodeEscapes(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}
