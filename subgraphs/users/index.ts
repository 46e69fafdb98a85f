import { defineSubgraph } from '../../platform/graph/subgraph.js';
import type { Context } from './context.js';
import { entities } from './entities.js';
import { createLoaders } from './loaders.js';
import { migrations } from './migrations.js';
import { PasswordChecker } from './rules/password-checker.js';
import { references, resolvers } from './resolvers.js';
import { type RecentUse, storeRecentUse, storeUseBeforeStop } from './service/last-use.js';
import { sweepSessions } from './service/sessions.js';
import { sweepTallies } from './service/tallies.js';
import { usersSettings } from './settings.js';

const SWEEP_EVERY_MS = 10 * 60_000;
const STORE_USE_EVERY_MS = 5 * 60_000;

export const usersSubgraph = defineSubgraph<Context>({
  name: 'users',
  entities,
  migrations,
  settings: usersSettings,
  resolvers: [resolvers],
  references,
  create() {
    const passwords = new PasswordChecker();
    const recentUse: RecentUse = { users: new Map(), tokens: new Map() };
    return {
      createContext: (base) => Object.assign(base, { passwords, recentUse, loaders: createLoaders(base) }),
      stop: storeUseBeforeStop,
      jobs: [
        { name: 'store-recent-use', everyMs: STORE_USE_EVERY_MS, run: storeRecentUse },
        { name: 'sweep-sessions', everyMs: SWEEP_EVERY_MS, run: sweepSessions },
        { name: 'sweep-tallies', everyMs: SWEEP_EVERY_MS, run: sweepTallies },
      ],
    };
  },
});
