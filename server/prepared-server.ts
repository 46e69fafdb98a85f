import type { RequestListener } from 'node:http';
import { Server, type ServerOptions } from 'node:https';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from '../platform/logging.js';

const HANDSHAKE_LIMIT_MS = 10_000;
// While the CA or a disk stalls, handshakes go on with the certificate that we have.
const RENEWAL_PATIENCE_MS = 1000;

/** Holds each new connection back until `prepare` is done, which Node offers only to clients that send SNI. */
export class PreparedServer extends Server {
  constructor(options: ServerOptions, listener: RequestListener, prepare: () => Promise<unknown>) {
    super({ ...options, handshakeTimeout: HANDSHAKE_LIMIT_MS }, listener);
    const handshakes = this.listeners('connection');
    this.removeAllListeners('connection').on('connection', (socket: Socket) => {
      socket.on('error', () => socket.destroy());
      void prepare().then(() => {
        if (!socket.destroyed) for (const handshake of handshakes) handshake.call(this, socket);
      });
    });
    // A connection keeps the identity that it began with.
    this.on('secureConnection', (socket) => socket.disableRenegotiation());
  }
}

/** Makes `renew` fit to be a server's `prepare`: connections share one run, which never fails them. */
export function beforeHandshakes(renew: () => Promise<void>, logger: Logger): () => Promise<unknown> {
  let renewing: Promise<unknown> | undefined;
  return () =>
    (renewing ??= Promise.race([
      renew()
        .catch((error: unknown) => logger.warn({ err: error }, 'could not check the server certificate'))
        .finally(() => (renewing = undefined)),
      sleep(RENEWAL_PATIENCE_MS, null, { ref: false }),
    ]));
}
