import { PublicError, badInput, notFound } from '../../platform/errors.js';
import { HTTP_STATUS } from '../../platform/http/errors.js';
import { PUPPET_API_VERSION } from '../../puppet/wire.js';
import type { Route } from '../conventions/api.js';
import type { RestCall } from '../conventions/call.js';
import { answerData } from './formats.js';
import { environmentOf, inEnvironment } from './request.js';
import { PuppetServicesStatus, PuppetStatus } from './status-routes.generated.js';

/** Agents before Puppet 7 ask about "master", and `puppetserver ca` reads the version of "ca". */
const SERVICES = ['server', 'master', 'ca', 'status-service'];
const LEVELS = ['critical', 'info', 'debug'];

/** The services share one state, since every agent's request needs both the Puppet server and the CA's database. */
async function probe(call: RestCall): Promise<'running' | 'error'> {
  try {
    await call.run(PuppetServicesStatus, {});
    return 'running';
  } catch (error) {
    if (!(error instanceof PublicError) || HTTP_STATUS[error.code] < 500) throw error;
    call.reply.code(503);
    return 'error';
  }
}

function serviceOf(call: RestCall): string {
  const service = call.param('service');
  if (SERVICES.includes(service)) return service;
  throw notFound(`There is no service ${service}; there are ${SERVICES.join(', ')}.`);
}

async function describeService(call: RestCall): Promise<object> {
  const level = call.query.get('level') ?? 'info';
  if (!LEVELS.includes(level)) throw badInput(`"level" must be one of ${LEVELS.join(', ')}.`);
  if ((call.query.get('service_status_version') ?? '1') !== '1')
    throw badInput('"service_status_version" must be 1.');
  return {
    service_version: PUPPET_API_VERSION,
    service_status_version: 1,
    detail_level: level,
    state: await probe(call),
    status: {},
    active_alerts: [],
  };
}

export const statusRoute: Route = {
  method: 'GET',
  path: '/v3/status/:key',
  summary: 'Tells that the server is alive, for any key',
  query: [inEnvironment],
  operations: [PuppetStatus],
  handle: (call) =>
    answerData(call, async () => {
      environmentOf(call);
      return { is_alive: true, version: (await call.run(PuppetStatus, {})).puppetServerStatus.apiVersion };
    }),
};

/** The routes below /status, which monitors, load balancers and agents with a `server_list` probe. */
export const serviceStatusRoutes: readonly Route[] = [
  {
    method: 'GET',
    path: '/v1/simple',
    summary: 'Answers "running", or 503 and "error"',
    produces: ['text/plain'],
    operations: [PuppetServicesStatus],
    handle: probe,
  },
  {
    method: 'GET',
    path: '/v1/simple/:service',
    summary: 'The same, for server, master, ca or status-service',
    produces: ['text/plain'],
    operations: [PuppetServicesStatus],
    async handle(call) {
      serviceOf(call);
      return probe(call);
    },
  },
  {
    method: 'GET',
    path: '/v1/services',
    summary: 'The state of each service, as JSON',
    query: ['level'],
    operations: [PuppetServicesStatus],
    async handle(call) {
      const described = await describeService(call);
      return Object.fromEntries(SERVICES.map((service) => [service, described]));
    },
  },
  {
    method: 'GET',
    path: '/v1/services/:service',
    summary: 'The state of one',
    query: ['level'],
    operations: [PuppetServicesStatus],
    handle: async (call) => ({ service_name: serviceOf(call), ...(await describeService(call)) }),
  },
];
