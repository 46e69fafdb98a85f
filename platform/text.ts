import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { type ParseErrorCode, printParseErrorCode, visit } from 'jsonc-parser';
import { badInput, limitExceeded } from './errors.js';

export const MAX_JSON_DEPTH = 100;
const MAX_JSON_CONTAINERS = 500_000;

const UTF8_OR_STRAY_BYTE =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
// Four high bytes in a row, or one that Windows-1252 does not define.
const NOT_WESTERN = /[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]/;
// Repair goes character by character, which is too slow for a large body.
const MAX_REPAIRED_BYTES = 1024 * 1024;

type TextEncoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'windows-1252';

/** Reads the byte-order mark; without one, UTF-16 shows by the zero half of its first ASCII letter. */
export function detectEncoding(bytes: Buffer): TextEncoding {
  const [first, second] = bytes;
  if (first === 0xff && second === 0xfe) return 'utf-16le';
  if (first === 0xfe && second === 0xff) return 'utf-16be';
  if (bytes.length % 2 === 0 && first && second === 0) return 'utf-16le';
  if (bytes.length % 2 === 0 && first === 0 && second) return 'utf-16be';
  return isUtf8(bytes) ? 'utf-8' : 'windows-1252';
}

/**
 * Why `decodeText` would garble these bytes, completing "FILE ...", or null. Western text has few accented letters
 * in a row, where Cyrillic, Greek, Arabic and East Asian code pages have whole words of high bytes.
 */
export function encodingFault(bytes: Buffer): string | null {
  if (/^(\xff\xfe\0\0|\0\0\xfe\xff)/.test(bytes.toString('latin1', 0, 4)))
    return 'is saved as UTF-32. Save it as UTF-8.';
  if (detectEncoding(bytes) !== 'windows-1252') return null;
  const text = bytes.toString('latin1');
  const found = decodeDamagedUtf8(bytes) === null ? text.search(NOT_WESTERN) : findBrokenWord(text);
  if (found < 0) return null;
  return `is neither UTF-8 nor Windows-1252 (${placeIn(text, found)}). Save it as UTF-8.`;
}

/** Like `encodingFault`, and also tells of a guess: nothing in a file tells one legacy code page from another. */
export function encodingWarning(bytes: Buffer): string | null {
  const guessed = detectEncoding(bytes) === 'windows-1252';
  return encodingFault(bytes) ?? (guessed ? 'is not UTF-8, and was read as Windows-1252.' : null);
}

/** Comments may be in any code page. What the pattern's first group matches is kept. */
export function withoutLegacyComments(bytes: Buffer, comment: RegExp): Buffer {
  if (detectEncoding(bytes) !== 'windows-1252') return bytes;
  return Buffer.from(bytes.toString('latin1').replaceAll(comment, '$1'), 'latin1');
}

/** Whether Linux would run these bytes as a script: a byte-order mark or a CR spoils the "#!" line. */
export function hasSoundShebang(bytes: Buffer): boolean {
  return /^#![^\r\n]*(\n|$)/.test(bytes.toString('latin1', 0, 256));
}

/** Many GBK pairs happen to be UTF-8 too. Such text shows by long runs of high bytes that are only partly so. */
function findBrokenWord(latin1: string): number {
  for (const { 0: run, index } of latin1.matchAll(/[\x80-\xff]{4,}/g))
    if (!isUtf8(Buffer.from(run, 'latin1'))) return index;
  return -1;
}

export function requireKnownEncoding(bytes: Buffer, what: string): void {
  const fault = encodingFault(bytes);
  if (fault) throw badInput(`${what} ${fault}`, { reason: 'UNKNOWN_ENCODING' });
}

/** Like `decodeText`, but refuses what it would garble. For text whose exact words matter. */
export function readText(bytes: Buffer, what: string): string {
  requireKnownEncoding(bytes, what);
  return decodeText(bytes);
}

function placeIn(text: string, offset: number): string {
  const lines = text.slice(0, offset).split(/\r\n?|\n/);
  return `line ${lines.length}, column ${(lines.at(-1)?.length ?? 0) + 1}`;
}

/** Text as editors save it, with no byte-order mark and with `\n` line ends. It never fails: see `readText`. */
export function decodeText(bytes: Buffer): string {
  const encoding = detectEncoding(bytes);
  const text =
    (encoding === 'windows-1252' ? decodeDamagedUtf8(bytes) : null) ?? iconv.decode(bytes, encoding);
  return text.replaceAll(/\r\n?/g, '\n');
}

/** UTF-8 into which a few Windows-1252 bytes were pasted; null where such bytes are the majority. */
function decodeDamagedUtf8(bytes: Buffer): string | null {
  if (bytes.length > MAX_REPAIRED_BYTES) return null;
  let soundMinusStray = 0;
  const text = bytes.toString('latin1').replaceAll(UTF8_OR_STRAY_BYTE, (found) => {
    const piece = Buffer.from(found, 'latin1');
    const sound = isUtf8(piece);
    soundMinusStray += sound ? 1 : -1;
    return sound ? piece.toString() : iconv.decode(piece, 'windows-1252');
  });
  return soundMinusStray >= 0 ? text.replace(/^\ufeff/, '') : null;
}

/** Parses JSON that a person or client wrote. `what` names it in the error: "metadata.json". */
export function parseJson(source: Buffer | string, what: string, maxDepth = MAX_JSON_DEPTH): unknown {
  const text = typeof source === 'string' ? source : readText(source, what);
  if (maxDepth < Infinity) requireFewContainers(text, what);
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    throw badInput(`${what} is not valid JSON${describeSyntaxFault(text)}.`, { reason: 'MALFORMED_JSON' });
  }
  if (maxDepth < Infinity) requireShallow(value, what, maxDepth);
  return value;
}

/** Such as " (comma expected at line 3, column 5)". The message of `JSON.parse` quotes input, which may be secret. */
function describeSyntaxFault(json: string): string {
  let description = '';
  if (json.length > MAX_REPAIRED_BYTES) return description;
  const onError = (code: ParseErrorCode, offset: number): never => {
    const cause = printParseErrorCode(code)
      .replaceAll(/\B[A-Z]/g, ' $&')
      .toLowerCase();
    description = ` (${cause} at ${placeIn(json, offset)})`;
    throw new SyntaxError(cause);
  };
  try {
    visit(json, { onError }, { disallowComments: true });
  } catch {
    // The first fault ends the walk, as does nesting too deep for it.
  }
  return description;
}

/** Counted before parsing, since the two bytes of `{}` take some sixty in memory. */
function requireFewContainers(json: string, what: string): void {
  if (json.length <= MAX_JSON_CONTAINERS) return;
  let count = 0;
  let inString = false;
  for (let index = 0; index < json.length; index++) {
    const sign = json[index];
    if (sign === '"') inString = !inString;
    else if (sign === '\\') index++;
    else if (!inString && (sign === '{' || sign === '[') && ++count > MAX_JSON_CONTAINERS) {
      throw limitExceeded(`${what} has more than ${MAX_JSON_CONTAINERS} objects and arrays.`);
    }
  }
}

/** Refuses nesting that would overflow the stack of whatever walks the value next. */
export function requireShallow(value: unknown, what: string, maxDepth = MAX_JSON_DEPTH, depth = 1): void {
  if (typeof value !== 'object' || value === null) return;
  if (depth > maxDepth) {
    throw badInput(`${what} is nested more than ${maxDepth} levels deep.`, { reason: 'TOO_DEEP' });
  }
  for (const child of Object.values(value)) requireShallow(child, what, maxDepth, depth + 1);
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A size for a message: "5 MiB". */
export function formatBytes(bytes: number): string {
  const units = ['bytes', 'KiB', 'MiB', 'GiB'];
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), units.length - 1);
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${units[power]}`;
}

/** Counts characters as people and databases do, where `length` counts an emoji twice. */
export function isLongerThan(text: string, characters: number): boolean {
  if (text.length <= characters) return false;
  return text.length > 2 * characters || Array.from(text).length > characters;
}
