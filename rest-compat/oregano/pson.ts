import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';

/**
 * PSON as JSON text. Its strings are raw bytes: those that form UTF-8 are read as that, and each stray
 * byte as Windows-1252, so that one odd log line spoils neither the document nor its other strings.
 */
export function psonToJson(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString().replace(/^\uFEFF/, '');
  return bytes.toString('latin1').replaceAll(/[\x80-\xff]+/g, (run) => {
    const raw = Buffer.from(run, 'latin1');
    return isUtf8(raw) ? raw.toString() : iconv.decode(raw, 'windows-1252');
  });
}
