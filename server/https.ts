import type { RequestListener } from 'node:http';
import { Server, type ServerOptions } from 'node:https';
import type { Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { FastifyInstance } from 'fastify';
import { coreSettings } from '../platform/core-settings.js';
import { listen, originOf, serverOptions } from '../platform/http/listener.js';
import type { Runtime } from './runtime.js';
import { obtainServerCertificate, renewIfStale } from './server-certificate.js';

const HANDSHAKE_LIMIT_MS = 10_000;
// While the CA stalls, handshakes go on with the certificate that we have.
const RENEWAL_PATIENCE_MS = 1000;

export interface HttpsDoors {
  puppetUrl: string;
  inventoryUrl: string;
}

/** Holds each new connection back until `prepare` is done, which Node offers only to clients that send SNI. */
class PreparedServer extends Server {
  constructor(options: ServerOptions, listener: RequestListener, prepare: () => Promise<unknown>) {
    super(options, listener);
    const handshakes = this.listeners('connection');
    this.removeAllListeners('connection').on('connection', (socket: Socket) => {
      socket.on('error', () => socket.destroy());
      void prepare().then(() => {
        if (!this.listening) socket.destroy();
        if (!socket.destroyed) for (const handshake of handshakes) handshake.call(this, socket);
      });
    });
  }
}

/** Serves `app` on both HTTPS ports. A renewal, or a CA imported through any replica, needs no restart. */
export async function listenHttps(app: FastifyInstance, runtime: Runtime): Promise<HttpsDoors> {
  const { settings, logger, onStop } = runtime;
  const { host, puppetPort, inventoryPort } = settings.of(coreSettings);
  const servers: Server[] = [];
  let certificate = await obtainServerCertificate(runtime);
  let renewing: Promise<unknown> | undefined;

  async function renew(): Promise<void> {
    const renewed = await renewIfStale(runtime, certificate);
    if (!renewed) return;
    for (const server of servers) server.setSecureContext(renewed.tls);
    certificate = renewed;
    logger.info('renewed the server certificate');
  }

  function prepare(): Promise<unknown> {
    return (renewing ??= Promise.race([
      renew()
        .catch((error: unknown) => logger.warn({ err: error }, 'could not check the server certificate'))
        .finally(() => (renewing = undefined)),
      sleep(RENEWAL_PATIENCE_MS, null, { ref: false }),
    ]));
  }

  async function open(port: number, flag: string): Promise<string> {
    const options = {
      ...serverOptions(settings),
      ...certificate.tls,
      requestCert: true,
      rejectUnauthorized: false,
      handshakeTimeout: HANDSHAKE_LIMIT_MS,
    };
    const server = new PreparedServer(
      options,
      (request, response) => app.routing(request, response),
      prepare,
    );
    // A connection keeps the identity that it began with.
    server.on('secureConnection', (socket) => socket.disableRenegotiation());
    servers.push(server);
    const listener = await listen(server, host, port, flag);
    onStop(() => listener.close());
    return originOf('https', host, listener.port);
  }

  await app.ready();
  return {
    puppetUrl: await open(puppetPort, '--puppet-port'),
    inventoryUrl: await open(inventoryPort, '--inventory-port'),
  };
}
