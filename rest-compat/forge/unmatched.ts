import type { FastifyInstance } from 'fastify';
import { badInput, notFound } from '../../platform/errors.js';
import type { Route } from '../conventions/api.js';

function fits(pattern: string, path: string): boolean {
  const [wanted, given] = [pattern.split('/'), path.split('/')];
  return (
    wanted.length === given.length &&
    wanted.every((segment, index) =>
      segment.startsWith(':') ? given[index] !== '' : segment === given[index],
    )
  );
}

/** Answers what no route took: 405 where the path has other methods, and otherwise 404. */
export function refuseOtherRequests(scope: FastifyInstance, routes: readonly Route[]): void {
  for (const wildcard of ['/', '/*']) {
    scope.all<{ Params: { '*'?: string } }>(wildcard, ({ method, params }, reply) => {
      const path = `/${params['*'] ?? ''}`.replace(/\/$/, '');
      const allowed = new Set<string>(
        routes.filter((route) => fits(route.path, path)).map((route) => route.method),
      );
      if (allowed.has('GET')) allowed.add('HEAD');
      if (allowed.size === 0 || allowed.has(method))
        throw notFound(`The Forge API has no such ${method} route.`);
      const methods = [...allowed].sort().join(', ');
      reply.header('allow', methods);
      throw badInput(`${method} is not allowed here, only ${methods}.`, { reason: 'UNSUPPORTED_METHOD' });
    });
  }
}
