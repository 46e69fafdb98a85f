import type { FastifyRequest } from 'fastify';
import type { DoorServices } from '../../gateway/services.js';
import type { Caller } from '../../platform/caller.js';
import { unauthenticated } from '../../platform/errors.js';
import { type RestApi, addRoutes } from '../conventions/api.js';
import { refuseUnmatched } from '../conventions/unmatched.js';
import { errorShape, sendError } from './errors.js';
import { negotiate } from './requests.js';
import { routes } from './routes.js';

async function identify({ authenticator }: DoorServices, request: FastifyRequest): Promise<Caller> {
  const token = request.headers['x-authentication'];
  if (typeof token === 'string' && token !== '') return authenticator.signIn({ token }, request);
  const caller = await authenticator.identify(request);
  if (caller.kind === 'anonymous') throw unauthenticated('Send a token in the X-Authentication header.');
  return caller;
}

export const inventoryApis: readonly RestApi[] = [
  {
    name: 'inventory',
    prefixes: ['/inventory/v1'],
    about: { title: 'Node inventory API', error: errorShape, credentials: ['x-authentication', 'bearer'] },
    routes,
    sendError,
    mount(scope, services) {
      scope.addHook('onRequest', async (request) => negotiate(request));
      addRoutes(scope, services, routes, (request) => identify(services, request));
      refuseUnmatched(scope, routes);
    },
  },
];
