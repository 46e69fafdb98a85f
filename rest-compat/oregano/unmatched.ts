import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { badInput, notFound } from '../../platform/errors.js';
import type { RouteSummary } from '../conventions/api.js';

/** The part of a route's path before its key: `/v3/catalog`. */
function endpointOf(path: string): string {
  return path.replace(/\/[:*].*/, '');
}

/** Answers what no route took: 405 for a wrong method, 400 for a missing key, and otherwise 404. */
export function refuseUnmatched(scope: FastifyInstance, routes: readonly RouteSummary[]): void {
  function refuse(
    { method, params }: FastifyRequest<{ Params: { '*'?: string } }>,
    reply: FastifyReply,
  ): never {
    const path = `/${params['*'] ?? ''}`;
    const sharing = routes.filter((route) => {
      const endpoint = endpointOf(route.path);
      return path === endpoint || (endpoint !== route.path && path.startsWith(`${endpoint}/`));
    });
    const allowed = [...new Set<string>(sharing.map((route) => route.method))];
    if (allowed.length === 0) {
      throw notFound(`No route for ${method} ${scope.prefix}${path}.`, { reason: 'HANDLER_NOT_FOUND' });
    }
    if (allowed.includes(method === 'HEAD' ? 'GET' : method)) {
      throw badInput(`The request key is missing or malformed. The form is ${sharing[0]?.path}.`);
    }
    reply.header('allow', allowed.join(', '));
    throw badInput(`${method} is not allowed here. Use ${allowed.join(' or ')}.`, {
      reason: 'UNSUPPORTED_METHOD',
    });
  }
  scope.all('/', refuse);
  scope.all('/*', refuse);
}
