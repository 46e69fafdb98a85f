import { createServer } from 'node:http';
import type { FastifyInstance } from 'fastify';
import { coreSettings } from '../platform/core-settings.js';
import { listen, originOf, serverOptions } from '../platform/http/listener.js';
import type { Runtime } from './runtime.js';

/** Serves `app` on the HTTP port, and gives its address. */
export async function listenHttp(app: FastifyInstance, { settings, onStop }: Runtime): Promise<string> {
  const { host, port } = settings.of(coreSettings);
  await app.ready();
  const server = createServer(serverOptions(settings), (request, response) => app.routing(request, response));
  const listener = await listen(server, host, port, '--port');
  onStop(() => listener.close());
  return originOf('http', host, listener.port);
}
