import type { SourceProgress, StreamingQueryProgress } from "../engine/progress";
import type { Offset } from "../engine/source";

/** Spark's report as a local run would give it. Over the wire it lacks the totals, and has its offsets as text. */
export function parseProgress(json: string): StreamingQueryProgress {
  const report = JSON.parse(json) as StreamingQueryProgress;
  const sources = report.sources.map((source) => ({
    ...source,
    startOffset: parseOffset(source.startOffset),
    endOffset: parseOffset(source.endOffset),
    latestOffset: parseOffset(source.latestOffset),
    inputRowsPerSecond: Number(source.inputRowsPerSecond) || 0,
    processedRowsPerSecond: Number(source.processedRowsPerSecond) || 0,
  }));
  const total = (key: keyof SourceProgress & `${string}Rows${string}`): number =>
    sources.reduce((sum, source) => sum + source[key], 0);
  return {
    ...report,
    name: report.name ?? null,
    numInputRows: total("numInputRows"),
    inputRowsPerSecond: total("inputRowsPerSecond"),
    processedRowsPerSecond: total("processedRowsPerSecond"),
    numMalformedRecords: 0,
    numDeadLetters: 0,
    sources,
  };
}

function parseOffset(offset: Offset | undefined): Offset {
  try {
    return typeof offset === "string" ? (JSON.parse(offset) as Offset) : (offset ?? null);
  } catch {
    return offset!;
  }
}
