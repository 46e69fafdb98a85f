import { once } from 'node:events';
import { STATUS_CODES, type Server, type ServerOptions, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import { coreSettings } from '../core-settings.js';
import { CommandError, messageOf, systemCode } from '../errors.js';
import type { Settings } from '../settings.js';
import { formatBytes } from '../text.js';

const MAX_HEADER_BYTES = 64 * 1024;
const REQUEST_LIMIT_MINUTES = 30;
const SILENCE_LIMIT_MS = 6 * 60_000;
const SHUTDOWN_GRACE_MS = 20_000;

/** Limits on slow clients, for every port. */
export function serverOptions(settings: Settings): ServerOptions {
  const headersTimeout = settings.of(coreSettings).headerTimeout * 1000;
  return {
    headersTimeout,
    requestTimeout: REQUEST_LIMIT_MINUTES * 60_000,
    keepAliveTimeout: 75_000,
    connectionsCheckingInterval: Math.min(headersTimeout / 4, 5000),
    maxHeaderSize: MAX_HEADER_BYTES,
  };
}

/** The answer to a request that Node's parser gave up on; null for a fault of the connection itself. */
function refusalOf(code: string, { headersTimeout }: Server): [status: number, cause: string] | null {
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') {
    const limits = `${headersTimeout / 1000} seconds for its headers, and ${REQUEST_LIMIT_MINUTES} minutes in all`;
    return [408, `The request took too long to arrive. It has ${limits}.`];
  }
  if (code === 'HPE_HEADER_OVERFLOW')
    return [431, `The URL and headers are larger than the limit of ${formatBytes(MAX_HEADER_BYTES)}.`];
  return code.startsWith('HPE_') ? [400, `The request is not valid HTTP/1.1 (${code}).`] : null;
}

/** As Node does by itself, but with the cause. No route is known, so it is plain text on every path. */
function refuseUnreadable(server: Server, error: Error, socket: Duplex): void {
  // The parser fails again on each further piece, while our answer is still on its way out.
  if (socket.writableEnded && systemCode(error)?.startsWith('HPE_')) return;
  const refusal = refusalOf(systemCode(error) ?? '', server);
  const answer = Reflect.get(socket, '_httpMessage') as ServerResponse | undefined;
  if (!refusal || !socket.writable || answer?.headersSent) {
    socket.destroy();
    return;
  }
  const [status, cause] = refusal;
  const headers = `Connection: close\r\nContent-Type: text/plain\r\nContent-Length: ${cause.length + 1}`;
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers}\r\n\r\n${cause}\n`, () =>
    socket.destroy(),
  );
}

export interface Listener {
  /** The port in use, which differs from the one asked for when that was 0. */
  port: number;
  /** Stops accepting, lets running requests finish, and cuts off those that outlast the grace period. */
  close(): Promise<void>;
}

/** `flag` names the setting to change when the port is taken. */
export async function listen(server: Server, host: string, port: number, flag: string): Promise<Listener> {
  server.on('clientError', (error, socket) => refuseUnreadable(server, error, socket));
  try {
    await once(server.setTimeout(SILENCE_LIMIT_MS).listen(port, host), 'listening');
  } catch (error) {
    throw new CommandError(
      systemCode(error) === 'EADDRINUSE'
        ? `Port ${port} is already in use; choose another with ${flag}.`
        : `Cannot listen on ${host} port ${port}: ${messageOf(error)}.`,
    );
  }
  return { port: (server.address() as AddressInfo).port, close: () => drain(server) };
}

async function drain(server: Server): Promise<void> {
  const closed = once(server.close(), 'close');
  // Kept-alive connections turn idle one by one as their requests end.
  const sweeper = setInterval(() => server.closeIdleConnections(), 25);
  const deadline = setTimeout(() => server.closeAllConnections(), SHUTDOWN_GRACE_MS);
  await closed;
  clearInterval(sweeper);
  clearTimeout(deadline);
}

export function originOf(protocol: 'http' | 'https', host: string, port: number): string {
  const reachable = host === '0.0.0.0' || host === '::' ? 'localhost' : host;
  return `${protocol}://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`;
}
