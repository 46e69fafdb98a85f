import { defineSubgraph } from '../../platform/graph/subgraph.js';
import type { Context } from './context.js';
import { tables } from './entities.js';
import { createLoaders } from './loaders.js';
import { migrations } from './migrations.js';
import { references, resolvers } from './resolvers.js';

export const usersSubgraph = defineSubgraph<Context>({
  name: 'users',
  tables,
  migrations,
  resolvers: [resolvers],
  references,
  create: () => ({
    createContext: (base) => ({ ...base, loaders: createLoaders(base) }),
  }),
});
