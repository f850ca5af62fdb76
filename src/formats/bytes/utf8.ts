/** The length of the UTF-8 sequence whose first byte is beyond ASCII, or 0 if it is not valid. */
export function sequenceLength(bytes: Buffer, at: number, end: number): number {
  const first = bytes[at];
  const length = first < 0xc2 || first > 0xf4 ? 0 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
  if (length === 0 || at + length > end) return 0;
  // Narrower after these, to rule out overlong forms, surrogates and all past U+10FFFF.
  const least = first === 0xe0 ? 0xa0 : first === 0xf0 ? 0x90 : 0x80;
  const most = first === 0xed ? 0x9f : first === 0xf4 ? 0x8f : 0xbf;
  if (bytes[at + 1] < least || bytes[at + 1] > most) return 0;
  if (length > 2 && (bytes[at + 2] & 0xc0) !== 0x80) return 0;
  return length > 3 && (bytes[at + 3] & 0xc0) !== 0x80 ? 0 : length;
}

/** For short runs, where the call into `isUtf8` would cost more than the check. */
export function isValidUtf8(bytes: Buffer, start: number, end: number): boolean {
  for (let at = start, length; at < end; at += length) {
    if ((length = bytes[at] < 0x80 ? 1 : sequenceLength(bytes, at, end)) === 0) return false;
  }
  return true;
}
