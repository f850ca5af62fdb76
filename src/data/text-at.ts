/** Up to here, making a string of character codes beats the call into native code. */
const SHORT = 24;
const CODES = Array.from({ length: SHORT + 1 }, (_, length) => Array.from({ length }, () => 0));

/** As `bytes.toString("utf8", start, end)`. */
export function textAt(bytes: Buffer, start: number, end: number): string {
  if (end >= start && end - start <= SHORT) {
    const codes = CODES[end - start];
    let bits = 0;
    for (let index = 0; index < codes.length; index++) bits |= codes[index] = bytes[start + index];
    if (bits < 0x80) return String.fromCharCode(...codes);
  }
  return bytes.toString("utf8", start, end);
}
