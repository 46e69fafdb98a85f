import { defineSubgraph } from '../../platform/graph/subgraph.js';
import type { Context } from './context.js';

export const blogSubgraph = defineSubgraph<Context>({
  name: 'blog',
  tables: [],
  migrations: [],
  resolvers: [],
  references: {},
  create: () => ({ createContext: (base) => base }),
});
