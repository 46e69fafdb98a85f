import { once } from 'node:events';
import type { Server, ServerOptions } from 'node:http';
import type { AddressInfo } from 'node:net';
import { coreSettings } from '../core-settings.js';
import { CommandError, messageOf, systemCode } from '../errors.js';
import type { Settings } from '../settings.js';

const SILENCE_LIMIT_MS = 6 * 60_000;
const SHUTDOWN_GRACE_MS = 20_000;

/** Limits on slow clients, for every port. */
export function serverOptions(settings: Settings): ServerOptions {
  const headersTimeout = settings.of(coreSettings).headerTimeout * 1000;
  return {
    headersTimeout,
    requestTimeout: 30 * 60_000,
    keepAliveTimeout: 75_000,
    connectionsCheckingInterval: Math.min(headersTimeout / 4, 5000),
    maxHeaderSize: 64 * 1024,
  };
}

export interface Listener {
  /** The port in use, which differs from the one asked for when that was 0. */
  port: number;
  /** Stops accepting, lets running requests finish, and cuts off those that outlast the grace period. */
  close(): Promise<void>;
}

/** `flag` names the setting to change when the port is taken. */
export async function listen(server: Server, host: string, port: number, flag: string): Promise<Listener> {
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
