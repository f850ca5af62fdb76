/** Spark's rule, and the lock files that Office keeps beside a file that is open. */
export function isHidden(name: string): boolean {
  return (
    name.startsWith(".") ||
    (name.startsWith("_") && !name.includes("=")) ||
    name.startsWith("~$") ||
    name.endsWith("._COPYING_")
  );
}
