import { defineSubgraph } from '../../platform/graph/subgraph.js';
import { HOUR_MS } from '../../platform/units.js';
import type { Context } from './context.js';
import { entities } from './entities.js';
import { createLoaders } from './loaders.js';
import { migrations } from './migrations.js';
import { references, resolvers } from './resolvers.js';
import { uploadLimit } from './service/commits.js';
import { sweepNotifications } from './service/notifications.js';
import { blogSettings } from './settings.js';

export const blogSubgraph = defineSubgraph<Context>({
  name: 'blog',
  settings: blogSettings,
  entities,
  migrations,
  resolvers: [resolvers],
  references,
  create: () => ({
    createContext: (base) => Object.assign(base, { loaders: createLoaders(base), views: { count: 0 } }),
    uploadLimit,
    jobs: [{ name: 'sweep-notifications', everyMs: 6 * HOUR_MS, run: sweepNotifications }],
  }),
});
