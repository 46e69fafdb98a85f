import { invalidField, notFound } from '../../platform/errors.js';
import type { Route } from '../conventions/api.js';
import { FieldSelection } from './fields.js';
import { FIELD_PARAMETERS, LIST_PARAMETERS, readOrder, readWindow } from './parameters.js';
import { fullUser } from './representations.js';
import { paginated, sendJson } from './responses.js';
import { ForgeUser, ForgeUsers } from './users.generated.js';

const ORDERS = {
  username: 'LOGIN',
  releases: 'RELEASES',
  downloads: 'DOWNLOADS',
  latest_release: 'LATEST_RELEASE',
} as const;

export const userRoutes: Route[] = [
  {
    method: 'GET',
    path: '/users',
    summary: 'List the owners of modules',
    query: LIST_PARAMETERS,
    operations: [ForgeUsers],
    async handle(call) {
      const fields = new FieldSelection(call);
      const window = readWindow(call);
      const answer = await call.run(ForgeUsers, { ...window, orderBy: readOrder(call, ORDERS) });
      const { items, totalCount } = answer.modulePublishers;
      const results = items.map((totals) => fields.apply(fullUser(totals.login, totals.account, totals)));
      const changes = [answer.modulesChangedAt, ...items.map(({ account }) => account?.updatedAt)];
      return sendJson(call, paginated(call, '/v3/users', window, totalCount, results), ...changes);
    },
  },
  {
    method: 'GET',
    path: '/users/:slug',
    summary: 'Get a user or organization',
    query: FIELD_PARAMETERS,
    operations: [ForgeUser],
    async handle(call) {
      const slug = call.param('slug');
      if (!/^[A-Za-z0-9]+$/.test(slug))
        throw invalidField('slug', "A user's slug has only letters and digits.");
      const fields = new FieldSelection(call);
      const { user, modulePublisher: totals } = await call.run(ForgeUser, { login: slug });
      const login = user?.login ?? totals?.login;
      if (login === undefined) throw notFound(`There is no user named "${slug}".`);
      const body = fields.apply(fullUser(login, user, totals));
      return sendJson(call, body, user?.updatedAt, totals?.changedAt ?? user?.updatedAt);
    },
  },
];
