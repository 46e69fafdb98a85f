const [PERCENT, PLUS, SPACE] = Buffer.from('%+ ');

function hexValue(byte = 0): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30;
  const letter = byte | 0x20;
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x57 : -1;
}

/** Undoes form encoding once, byte for byte. A `%` that begins no escape stays as it is. */
export function percentDecode(encoded: Buffer): Buffer {
  const decoded = Buffer.allocUnsafe(encoded.length);
  let length = 0;
  for (let position = 0; position < encoded.length; position++) {
    let byte = encoded[position];
    if (byte === PLUS) {
      byte = SPACE;
    } else if (byte === PERCENT) {
      const high = hexValue(encoded[position + 1]);
      const low = hexValue(encoded[position + 2]);
      if (high >= 0 && low >= 0) {
        byte = high * 16 + low;
        position += 2;
      }
    }
    decoded[length++] = byte ?? 0;
  }
  return decoded.subarray(0, length);
}
