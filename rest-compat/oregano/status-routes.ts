import { notFound } from '../../platform/errors.js';
import type { Route } from '../conventions/api.js';
import type { RestCall } from '../conventions/call.js';
import { answerData } from './formats.js';
import { environmentOf } from './request.js';
import { PuppetStatus } from './status-routes.generated.js';

/** Agents before Puppet 7 ask about "master". */
const SERVICES = new Set(['server', 'master']);

async function apiVersion(call: RestCall): Promise<string> {
  return (await call.run(PuppetStatus, {})).puppetServerStatus.apiVersion;
}

async function sendRunning(call: RestCall): Promise<string> {
  await apiVersion(call);
  return 'running';
}

export const statusRoute: Route = {
  method: 'GET',
  path: '/v3/status/:key',
  summary: 'Tells that the server is alive, for any key',
  operations: [PuppetStatus],
  handle: (call) =>
    answerData(call, async () => {
      environmentOf(call);
      return { is_alive: true, version: await apiVersion(call) };
    }),
};

/** The routes below /status, which load balancers and agents with a `server_list` probe. */
export const serviceStatusRoutes: readonly Route[] = [
  {
    method: 'GET',
    path: '/v1/simple',
    summary: 'Answers "running"',
    operations: [PuppetStatus],
    handle: sendRunning,
  },
  {
    method: 'GET',
    path: '/v1/simple/:service',
    summary: 'The same, for the service "server" or "master"',
    operations: [PuppetStatus],
    async handle(call) {
      if (!SERVICES.has(call.param('service')))
        throw notFound(`There is no service ${call.param('service')}.`);
      return sendRunning(call);
    },
  },
  {
    method: 'GET',
    path: '/v1/services',
    summary: 'The state of each service, as JSON',
    operations: [PuppetStatus],
    async handle(call) {
      const state = { state: 'running', detail_level: 'info', status: {}, active_alerts: [] };
      return { server: { service_version: await apiVersion(call), service_status_version: 1, ...state } };
    },
  },
];
