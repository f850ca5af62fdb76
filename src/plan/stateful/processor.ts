export type TimeMode = "none" | "eventTime" | "processingTime";

export interface StatefulProcessor {
  readonly timeMode?: TimeMode;
}
