// The tokens that `login` keeps, by server.
import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { dirname, isAbsolute, join } from 'node:path';
import { CommandError, messageOf, systemCode } from '../../platform/errors.js';
import { isRecord, parseJson } from '../../platform/text.js';
import { warn } from '../output.js';

export interface KeptToken {
  token: string;
  /** Set where `login` made the token, which `logout` then revokes. */
  tokenId?: string;
}

export interface Logins {
  /** The server of the latest login. */
  current?: string;
  servers: Record<string, KeptToken>;
}

export function isToken(text: unknown): text is string {
  return typeof text === 'string' && /^[0-9a-f]{64}$/i.test(text);
}

/** One spelling for each server. Another scheme, port or path is another server. */
export function serverKey(url: string): string {
  const { origin, pathname } = new URL(url);
  return origin + pathname.replace(/\/+$/, '');
}

export function loginsPath(): string {
  const given = process.env.XDG_CONFIG_HOME?.trim();
  return join(given && isAbsolute(given) ? given : join(homedir(), '.config'), 'fleetgraph', 'logins.json');
}

function isServer(url: unknown): url is string {
  return typeof url === 'string' && /^https?:\/\//i.test(url) && URL.canParse(url);
}

/** No message quotes the file, since any part of it may be a token. */
function parseLogins(bytes: Buffer, path: string): Logins {
  const stored = parseJson(bytes, path);
  if (!isRecord(stored) || !isRecord(stored.servers)) throw new Error(`${path} has no "servers" object.`);
  const { current } = stored;
  if (current !== undefined && !isServer(current)) throw new Error(`In ${path}, "current" is not a URL.`);
  const servers = Object.entries(stored.servers).map(([url, kept], index): [string, KeptToken] => {
    if (!isServer(url) || !isRecord(kept) || !isToken(kept.token))
      throw new Error(`In ${path}, server ${index + 1} needs a URL and a "token" of 64 hex digits.`);
    const tokenId = typeof kept.tokenId === 'string' ? kept.tokenId : undefined;
    return [serverKey(url), { token: kept.token, tokenId }];
  });
  return { current: current && serverKey(current), servers: Object.fromEntries(servers) };
}

export function readLogins(): Logins {
  const path = loginsPath();
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    // A service account often runs with another user's home, and has no login of its own.
    const code = systemCode(error);
    if (code !== 'ENOENT' && code !== 'ENOTDIR')
      warn(`${path} cannot be read (${code}), so no login is used.`);
    return { servers: {} };
  }
  if (process.platform !== 'win32' && statSync(path).mode & 0o077)
    warn(`Other users can open ${path}. Run "chmod 600" on it.`);
  try {
    return parseLogins(bytes, path);
  } catch (error) {
    throw new CommandError(`${messageOf(error)} Mend it, or remove it and log in again.`);
  }
}

/** Replaces the file in one step, and is private from its first byte. */
export function writeLogins(logins: Logins): void {
  const path = loginsPath();
  const draft = `${path}.${process.pid}`;
  try {
    if (Object.keys(logins.servers).length === 0) return rmSync(path, { force: true });
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    try {
      writeFileSync(draft, `${JSON.stringify(logins, null, 2)}\n`, { mode: 0o600, flag: 'wx', flush: true });
      renameSync(draft, path);
    } finally {
      rmSync(draft, { force: true });
    }
  } catch (error) {
    throw new CommandError(`Cannot write ${path} (${systemCode(error)}).`);
  }
}
