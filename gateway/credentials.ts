import { unauthenticated } from '../platform/errors.js';

export type Credentials = { token: string } | { login: string; password: string };

/** Reads an Authorization header in any form that a client of our APIs sends: Bearer, token, Basic or bare. */
export function parseAuthorization(header: string | undefined): Credentials | null {
  const [first, second, ...rest] = header?.trim().split(/\s+/) ?? [];
  if (!first) return null;
  if (second === undefined) return { token: first };
  const scheme = first.toLowerCase();
  if (rest.length === 0 && (scheme === 'bearer' || scheme === 'token')) return { token: second };
  const pair = scheme === 'basic' ? /^([^:]*):(.*)$/s.exec(Buffer.from(second, 'base64').toString()) : null;
  if (pair) return { login: pair[1] ?? '', password: pair[2] ?? '' };
  throw unauthenticated('The Authorization header must be "Bearer TOKEN" or Basic credentials.', {
    reason: 'BAD_CREDENTIALS',
  });
}
