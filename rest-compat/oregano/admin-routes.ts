import type { Route } from '../conventions/api.js';
import { DeleteEnvironmentCache } from './admin-routes.generated.js';

/** The routes below /puppet-admin-api, which deploy hooks call. */
export const adminRoutes: readonly Route[] = [
  {
    method: 'DELETE',
    path: '/v1/environment-cache',
    summary: 'Puts deployed code to use on every replica, for `environment` or for all',
    query: ['environment'],
    statuses: [204],
    operations: [DeleteEnvironmentCache],
    async handle(call) {
      await call.run(DeleteEnvironmentCache, { environment: call.query.get('environment') || null });
      return call.reply.code(204).send();
    },
  },
];
