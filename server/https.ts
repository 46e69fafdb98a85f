import type { Server } from 'node:https';
import type { FastifyInstance } from 'fastify';
import { coreSettings } from '../platform/core-settings.js';
import { listen, originOf, serverOptions } from '../platform/http/listener.js';
import { PreparedServer, beforeHandshakes } from './prepared-server.js';
import type { Runtime } from './runtime.js';
import { obtainServerCertificate, renewIfStale } from './server-certificate.js';

export interface HttpsDoors {
  puppetUrl: string;
  inventoryUrl: string;
}

/** Serves `app` on both HTTPS ports. A renewal, or a CA imported through any replica, needs no restart. */
export async function listenHttps(app: FastifyInstance, runtime: Runtime): Promise<HttpsDoors> {
  const { settings, logger, onStop } = runtime;
  const { host, puppetPort, inventoryPort, shutdownGrace } = settings.of(coreSettings);
  const servers: Server[] = [];
  let certificate = await obtainServerCertificate(runtime);

  async function renew(): Promise<void> {
    const renewed = await renewIfStale(runtime, certificate);
    if (!renewed) return;
    for (const server of servers) server.setSecureContext(renewed.tls);
    certificate = renewed;
    logger.info('renewed the server certificate');
  }

  const prepare = beforeHandshakes(renew, logger);

  async function open(port: number, flag: string): Promise<string> {
    const options = {
      ...serverOptions(settings),
      ...certificate.tls,
      requestCert: true,
      rejectUnauthorized: false,
    };
    const server = new PreparedServer(
      options,
      (request, response) => app.routing(request, response),
      prepare,
    );
    servers.push(server);
    const listener = await listen(server, { host, port, flag }, logger);
    onStop.first(() => listener.close(shutdownGrace * 1000));
    return originOf('https', host, listener.port);
  }

  await app.ready();
  return {
    puppetUrl: await open(puppetPort, '--puppet-port'),
    inventoryUrl: await open(inventoryPort, '--inventory-port'),
  };
}
