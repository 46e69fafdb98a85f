import { isUtf8 } from 'node:buffer';
import { readText } from '../text.js';
import { percentDecode } from './percent-decoding.js';

function decode(escaped: string, what: string): string {
  const bytes = percentDecode(Buffer.from(escaped));
  return isUtf8(bytes) ? bytes.toString() : readText(bytes, what);
}

/** A query string or form. Unlike `URLSearchParams`, it reads escapes that are not UTF-8 as a body's bytes are read. */
export function parseQuery(text: string): URLSearchParams {
  if (!/%[89a-f]/i.test(text)) return new URLSearchParams(text);
  const pairs = text
    .replace(/^\?/, '')
    .split('&')
    .filter(Boolean)
    .map((pair): [string, string] => {
      const [, left = '', right = ''] = /^([^=]*)=?(.*)$/s.exec(pair) ?? [];
      const name = decode(left, "A parameter's name");
      return [name, decode(right, `The parameter ${JSON.stringify(name.slice(0, 100))}`)];
    });
  return new URLSearchParams(pairs);
}

export function queryOf(url: string): URLSearchParams {
  return parseQuery(url.includes('?') ? url.slice(url.indexOf('?')) : '');
}
