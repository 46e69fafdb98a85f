import { Authenticator } from '../gateway/authenticator.js';
import { Gateway } from '../gateway/gateway.js';
import { mountReports } from '../reports/routes.js';
import { mountGraphql } from '../gateway/routes.js';
import type { DoorServices } from '../gateway/services.js';
import { Transfers } from '../gateway/transfers.js';
import { createApp } from '../platform/http/app.js';
import { allowOrigins, corsSettings } from '../platform/http/cors.js';
import { apiServing, mountApi } from '../rest-compat/conventions/api.js';
import { restApis } from '../rest-compat/index.js';
import { mountOpenApi } from '../rest-compat/openapi/routes.js';
import { mountDashboard } from './dashboard.js';
import { type Health, type Probe, mountHealth } from './health.js';
import { type HttpsDoors, listenHttps } from './https.js';
import { type MainPort, listenHttp } from './listeners.js';
import type { Runtime } from './runtime.js';

export interface Doors extends MainPort, HttpsDoors {
  gateway: Gateway;
  health: Health;
}

/** Starts the gateway and every public route, over whatever subgraphs `runtime.endpoints` reaches. */
export async function openDoors(runtime: Runtime, probe: Probe): Promise<Doors> {
  const { settings, logger, endpoints, signer, metrics, onStop } = runtime;
  const gateway = new Gateway(endpoints, settings, logger);
  await gateway.start();
  onStop(() => gateway.stop());
  const services: DoorServices = {
    settings,
    logger,
    gateway,
    authenticator: new Authenticator(endpoints),
    transfers: new Transfers(endpoints, signer),
  };

  const app = createApp(
    settings,
    logger,
    (error, reply) =>
      apiServing(restApis, reply.request.url)?.sendError(error, reply) ?? reply.code(400).send(error.message),
  );
  onStop(() => app.close());
  allowOrigins(app, settings.of(corsSettings).corsOrigins);
  metrics.watchGateway(gateway);
  metrics.mount(app, services.authenticator, runtime);
  runtime.visits.watch(app, ({ routeOptions }) => routeOptions.url === '/reports/:name');
  const health = mountHealth(app, probe);
  mountDashboard(app, settings);
  await app.register(async (scope) => mountGraphql(scope, services));
  await app.register(async (scope) => mountReports(scope, services));
  mountOpenApi(app, restApis, settings);
  for (const api of restApis) await mountApi(app, api, services);

  const mainPort = await listenHttp(app, runtime);
  return { ...mainPort, ...(await listenHttps(app, runtime)), gateway, health };
}
