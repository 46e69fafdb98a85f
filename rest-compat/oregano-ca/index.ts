import type { FastifyReply, FastifyRequest } from 'fastify';
import { badInput, notFound } from '../../platform/errors.js';
import { type RestApi, addRoutes } from '../conventions/api.js';
import { sendError } from './answers.js';
import { pemRoutes } from './pem-routes.js';
import { statusRoutes } from './status-routes.js';

const routes = [...pemRoutes, ...statusRoutes];

function methodsAt(path: string): string[] {
  const matching = routes.filter((route) =>
    new RegExp(`^${route.path.replace(/:\w+/, '[^/]+')}$`).test(path),
  );
  return [...new Set(matching.map(({ method }) => method))];
}

function refuseUnmatched(
  { params }: FastifyRequest<{ Params: { '*'?: string } }>,
  reply: FastifyReply,
): never {
  const allowed = methodsAt(`/${params['*'] ?? ''}`).join(', ');
  if (!allowed) throw notFound('The CA has no such path.');
  reply.header('allow', allowed);
  throw badInput(`This path takes ${allowed}.`, { reason: 'WRONG_METHOD' });
}

const caApi: RestApi = {
  name: 'oregano-ca',
  prefixes: ['/oregano-ca', '/puppet-ca'],
  routes,
  sendError,
  mount(scope, services) {
    addRoutes(scope, services, routes);
    for (const path of ['/', '/*']) scope.all(path, refuseUnmatched);
  },
};

export const oreganoCaApis: readonly RestApi[] = [caApi];
