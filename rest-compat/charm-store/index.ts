import type { RestApi } from '../conventions/api.js';
import { DIALECTS } from './dialect.js';
import { createHandler } from './dispatch.js';
import { sendError } from './errors.js';
import { Router } from './router.js';
import { adminRoutes } from './routes/admin.js';
import { archiveRoutes } from './routes/archive.js';
import { dischargerRoutes } from './routes/discharger.js';
import { loginRoutes } from './routes/login.js';
import { metaRoutes } from './routes/meta.js';
import { publishingRoutes } from './routes/publishing.js';
import { resourceRoutes } from './routes/resources.js';
import { searchRoutes } from './routes/search.js';
import { statsRoutes } from './routes/stats.js';
import { visualRoutes } from './routes/visuals.js';

const routes = [
  ...archiveRoutes,
  ...visualRoutes,
  ...publishingRoutes,
  ...metaRoutes,
  ...resourceRoutes,
  ...searchRoutes,
  ...statsRoutes,
  ...loginRoutes,
  ...dischargerRoutes,
  ...adminRoutes,
];

export const charmStoreApis: readonly RestApi[] = [
  {
    name: 'charm-store',
    prefixes: [...DIALECTS.keys()],
    about: {
      title: 'Charm store API',
      description:
        'An id such as `~acme/trusty/web-3` goes into the path with its slashes. Macaroons also sign in.',
      error: 'application/json',
    },
    routes,
    sendError,
    mount(scope, services) {
      const { prefix } = scope;
      const dialect = DIALECTS.get(prefix);
      if (!dialect) throw new Error(`The charm store has no dialect for ${prefix}.`);
      const handler = createHandler(new Router(routes), { prefix, dialect }, services);
      for (const path of ['/', '/*']) scope.all(path, handler);
    },
  },
];
