import { once } from 'node:events';
import { STATUS_CODES, type Server, type ServerOptions } from 'node:http';
import { type AddressInfo, type Socket, Server as TcpServer } from 'node:net';
import ipaddr from 'ipaddr.js';
import { coreSettings } from '../core-settings.js';
import { CommandError, messageOf, systemCode } from '../errors.js';
import type { Logger } from '../logging.js';
import type { Settings } from '../settings.js';
import { formatBytes } from '../text.js';
import { Connections } from './connections.js';
import { logCut } from './cuts.js';

const MAX_HEADER_BYTES = 64 * 1024;
const REQUEST_LIMIT_MINUTES = 30;
const SILENCE_LIMIT_MS = 6 * 60_000;

const CLIENT_LEFT = new Set(['ECONNRESET', 'EPIPE', 'HPE_INVALID_EOF_STATE']);
const TLS_FAULTS: Record<string, string> = {
  ERR_TLS_HANDSHAKE_TIMEOUT: 'The TLS handshake took too long.',
  ERR_SSL_HTTP_REQUEST: 'The client spoke plain HTTP to an HTTPS port.',
};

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

type Refusal = [status: number, cause: string];

/** The answer to a request that Node's parser gave up on; null for a fault of the connection itself. */
function refusalOf(code: string, { headersTimeout }: Server): Refusal | null {
  if (code === 'ERR_HTTP_REQUEST_TIMEOUT') {
    const limits = `${headersTimeout / 1000} seconds for its headers, and ${REQUEST_LIMIT_MINUTES} minutes in all`;
    return [408, `The request took too long to arrive. It has ${limits}.`];
  }
  if (code === 'HPE_HEADER_OVERFLOW')
    return [431, `The URL and headers are larger than the limit of ${formatBytes(MAX_HEADER_BYTES)}.`];
  return code.startsWith('HPE_') ? [400, `The request is not valid HTTP/1.1 (${code}).`] : null;
}

/** No route is known, so it is plain text on every path. */
function refuse(socket: Socket, [status, cause]: Refusal): void {
  const headers = `Connection: close\r\nContent-Type: text/plain\r\nContent-Length: ${cause.length + 1}`;
  socket.end(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${headers}\r\n\r\n${cause}\n`, () =>
    socket.destroy(),
  );
}

/** As Node does by itself, but the client and the log are told the cause. */
function refuseUnreadable(server: Server, connections: Connections, logger: Logger): void {
  const failed = new WeakSet<Socket>();
  server.on('clientError', (error, socket: Socket) => {
    const code = systemCode(error) ?? error.name;
    // The parser fails again on each further piece, while our answer is still on its way out.
    if (failed.has(socket) && code.startsWith('HPE_')) return;
    failed.add(socket);
    const refusal = refusalOf(code, server);
    if (!CLIENT_LEFT.has(code))
      logCut(logger, socket, {
        cause: refusal?.[1] ?? TLS_FAULTS[code] ?? `The connection failed (${code}).`,
      });
    const answer = connections.answerOn(socket);
    const refuseNow = (): void =>
      refusal && socket.writable ? refuse(socket, refusal) : void socket.destroy();
    // The requests before the faulty one still get their answers.
    if (!refusal || !answer || (answer.closed && answer.req.complete)) refuseNow();
    else if (answer.req.complete) answer.once('close', refuseNow);
    else if (answer.headersSent) socket.destroy();
    else if (answer.socket) refuseNow();
    else answer.once('socket', refuseNow);
  });
  server.on('connect', (_request, socket: Socket) => {
    const cause = 'This server is not a proxy, and takes no CONNECT.';
    logCut(logger, socket, { cause });
    refuse(
      socket.on('error', () => socket.destroy()),
      [501, cause],
    );
  });
}

export interface Listener {
  /** The port in use, which differs from the one asked for when that was 0. */
  port: number;
  /** Whether only this machine can connect. */
  loopback: boolean;
  /** Stops accepting, lets running requests finish, and cuts off those that outlast the grace period. */
  close(graceMs: number): Promise<void>;
}

interface Place {
  host: string;
  port: number;
  /** The setting to change when the port is taken. */
  flag: string;
}

export async function listen(server: Server, { host, port, flag }: Place, logger: Logger): Promise<Listener> {
  const connections = new Connections(server, logger);
  refuseUnreadable(server, connections, logger);
  try {
    await once(server.setTimeout(SILENCE_LIMIT_MS).listen(port, host), 'listening');
  } catch (error) {
    throw new CommandError(
      systemCode(error) === 'EADDRINUSE'
        ? `Port ${port} is already in use; choose another with ${flag}.`
        : `Cannot listen on ${host} port ${port}: ${messageOf(error)}.`,
    );
  }
  const bound = server.address() as AddressInfo;
  return {
    port: bound.port,
    loopback: ipaddr.process(bound.address).range() === 'loopback',
    close: (graceMs) => drain(server, connections, graceMs),
  };
}

async function drain(server: Server, connections: Connections, graceMs: number): Promise<void> {
  // Not the HTTP server's own `close`, which begins by cutting what it takes for idle.
  const closed = once(TcpServer.prototype.close.call(server), 'close');
  connections.announceStop();
  connections.cutQuiet();
  const sweeper = setInterval(() => connections.cutQuiet(), 25);
  const cause = `The server is stopping, and its request outlasted the ${graceMs / 1000} seconds of grace.`;
  const deadline = setTimeout(() => connections.cutAll(cause), graceMs);
  await closed;
  clearInterval(sweeper);
  clearTimeout(deadline);
  // This ends Node's timer for slow requests.
  server.close();
}

export function originOf(protocol: 'http' | 'https', host: string, port: number): string {
  const reachable = host === '0.0.0.0' || host === '::' ? 'localhost' : host;
  return `${protocol}://${reachable.includes(':') ? `[${reachable}]` : reachable}:${port}`;
}
