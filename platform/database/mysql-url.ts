import { isIP } from 'node:net';
import { CommandError } from '../errors.js';

export interface MysqlAddress {
  /** For messages: it holds no credentials. */
  place: string;
  host: string;
  port: number;
  username: string;
  password: string;
  database: string;
  socketPath: string | undefined;
  tls: boolean;
}

function malformed(): CommandError {
  return new CommandError(
    '--database must look like mysql://user:password@host:3306/name, with special characters percent-encoded.',
  );
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    throw malformed();
  }
}

export function parseMysqlUrl(address: string): MysqlAddress {
  const url = URL.parse(address);
  if (!url || !/^(mysql|mariadb):$/.test(url.protocol) || url.pathname.length < 2) throw malformed();
  for (const [name, value] of url.searchParams) {
    if (name !== 'socket' && !(name === 'ssl' && ['true', 'false'].includes(value)))
      throw new CommandError('--database takes only the parameters ssl=true and socket=PATH.');
  }
  const host = url.hostname.replace(/^\[(.*)\]$/, '$1');
  const tls = url.searchParams.get('ssl') === 'true';
  // mysql2 would check the certificate against "localhost" in place of the address.
  if (tls && isIP(host))
    throw new CommandError("--database with ssl=true needs a host name from the server's certificate.");
  return {
    place: `${url.host}${url.pathname}`,
    host,
    port: Number(url.port || 3306),
    username: decode(url.username),
    password: decode(url.password),
    database: decode(url.pathname.slice(1)),
    socketPath: url.searchParams.get('socket') ?? undefined,
    tls,
  };
}
