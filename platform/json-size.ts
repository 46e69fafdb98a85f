// Large JSON values: their size before they are written, and writing them without holding the event loop.
import { setImmediate } from 'node:timers/promises';
import { KIB } from './units.js';

// What a value and a container take in memory, besides their text.
const VALUE_BYTES = 8;
const CONTAINER_BYTES = 32;
const PIECE_BYTES = 512 * KIB;

/** Roughly the bytes of a value, with whatever it repeats counted each time. It stops counting once past `enough`. */
export function weigh(value: unknown, enough: number, maxLength = Infinity): number {
  if (typeof value === 'string') return VALUE_BYTES + Math.min(value.length, maxLength);
  if (typeof value !== 'object' || value === null) return VALUE_BYTES;
  let bytes = CONTAINER_BYTES;
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length && bytes <= enough; index++)
      bytes += weigh(value[index], enough - bytes, maxLength);
  } else if (ArrayBuffer.isView(value)) bytes += Math.min(value.byteLength, maxLength);
  else {
    for (const key in value) {
      bytes += key.length + weigh(value[key as keyof typeof value], enough - bytes, maxLength);
      if (bytes > enough) break;
    }
  }
  return bytes;
}

function* textsOf(value: unknown): Iterable<string> {
  if (
    typeof value !== 'object' ||
    value === null ||
    'toJSON' in value ||
    weigh(value, PIECE_BYTES) <= PIECE_BYTES
  ) {
    yield JSON.stringify(value) ?? 'null';
    return;
  }
  const isList = Array.isArray(value);
  yield isList ? '[' : '{';
  let separator = '';
  for (const [key, member] of isList ? value.entries() : Object.entries(value)) {
    if (!isList && member === undefined) continue;
    yield isList ? separator : `${separator}${JSON.stringify(key)}:`;
    yield* textsOf(member);
    separator = ',';
  }
  yield isList ? ']' : '}';
}

/** The bytes of `JSON.stringify(value)`, with a turn for other requests between pieces. */
export async function* jsonPieces(value: unknown): AsyncIterable<Buffer> {
  let piece = '';
  for (const text of textsOf(value)) {
    piece += text;
    if (piece.length < PIECE_BYTES) continue;
    yield Buffer.from(piece);
    piece = '';
    await setImmediate();
  }
  yield Buffer.from(piece);
}
