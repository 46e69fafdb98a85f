import { isUtf8 } from 'node:buffer';
import { unauthenticated } from '../platform/errors.js';

export type Credentials = { token: string } | { login: string; password: string };

/** Most clients send UTF-8, but Python's requests and a browser's `btoa` send Latin-1. */
function decodeBasic(encoded: string): string {
  const bytes = Buffer.from(encoded, 'base64');
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

/** Reads an Authorization header in any form that a client of our APIs sends: Bearer, token, Basic or bare. */
export function parseAuthorization(header: string | undefined): Credentials | null {
  const [first, second, ...rest] = header?.trim().split(/\s+/) ?? [];
  if (!first) return null;
  if (second === undefined) return { token: first };
  const scheme = first.toLowerCase();
  if (rest.length === 0 && (scheme === 'bearer' || scheme === 'token')) return { token: second };
  const pair = scheme === 'basic' ? /^([^:]*):(.*)$/s.exec(decodeBasic(second)) : null;
  if (pair) return { login: pair[1] ?? '', password: pair[2] ?? '' };
  throw unauthenticated('The Authorization header must be "Bearer TOKEN" or Basic credentials.', {
    reason: 'BAD_CREDENTIALS',
  });
}
