import { type RequestListener, type Server, createServer } from 'node:http';
import type { FastifyInstance } from 'fastify';
import { coreSettings } from '../platform/core-settings.js';
import { listen, originOf, serverOptions } from '../platform/http/listener.js';
import { PreparedServer, beforeHandshakes } from './prepared-server.js';
import type { Runtime } from './runtime.js';
import { TlsFiles } from './tls-files.js';

export interface MainPort {
  url: string;
  /** Whether only this machine can connect. */
  loopback: boolean;
}

/** It asks for no client certificate, or browsers would ask their users for one. */
async function createTlsServer(
  files: TlsFiles,
  route: RequestListener,
  { settings, logger }: Runtime,
): Promise<Server> {
  async function renew(): Promise<void> {
    const renewed = await files.reload();
    if (renewed) server.setSecureContext(renewed);
  }
  const options = { ...serverOptions(settings), ...(await files.load()) };
  const server: PreparedServer = new PreparedServer(options, route, beforeHandshakes(renew, logger));
  return server;
}

/** Serves `app` on --port, which speaks HTTPS if it is given a certificate. */
export async function listenHttp(app: FastifyInstance, runtime: Runtime): Promise<MainPort> {
  const { settings, logger, onStop } = runtime;
  const { host, port, shutdownGrace } = settings.of(coreSettings);
  await app.ready();
  const route: RequestListener = (request, response) => app.routing(request, response);
  const files = TlsFiles.from(settings, logger);
  const server = files
    ? await createTlsServer(files, route, runtime)
    : createServer(serverOptions(settings), route);
  const listener = await listen(server, { host, port, flag: '--port' }, logger);
  onStop.first(() => listener.close(shutdownGrace * 1000));
  if (!files && !listener.loopback)
    logger.warn({ host, port: listener.port }, 'plain HTTP is open beyond this machine; see --tls-cert');
  return { url: originOf(files ? 'https' : 'http', host, listener.port), loopback: listener.loopback };
}
