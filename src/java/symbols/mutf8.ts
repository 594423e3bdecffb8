/** MUTF-8 encodes each UTF-16 unit by itself, and NUL in two bytes. Files are decoded natively; this is for targets and look-ups. */

export function decodeMutf8(bytes: Uint8Array): string {
  return Buffer.from(bytes)
    .toString('latin1')
    .replace(/[\xc0-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\x80-\xff]/g, (sequence) => {
      const [lead = 0, ...tail] = Buffer.from(sequence, 'latin1');
      if (tail.length === 0) return '\ufffd';
      return String.fromCharCode(
        tail.reduce((unit, byte) => (unit << 6) | (byte & 0x3f), lead & (0x3f >> tail.length)),
      );
    });
}

export function encodeMutf8(text: string): Uint8Array {
  const bytes = text.split('').flatMap((letter) => {
    const unit = letter.charCodeAt(0);
    if (unit > 0 && unit < 0x80) return [unit];
    const lead = unit < 0x800 ? [0xc0 | (unit >> 6)] : [0xe0 | (unit >> 12), 0x80 | ((unit >> 6) & 0x3f)];
    return [...lead, 0x80 | (unit & 0x3f)];
  });
  return Uint8Array.from(bytes);
}
