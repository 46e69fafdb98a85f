import { defineSubgraph } from '../../platform/graph/subgraph.js';
import type { Context } from './context.js';

export const charmsSubgraph = defineSubgraph<Context>({
  name: 'charms',
  tables: [],
  migrations: [],
  resolvers: [],
  references: {},
  create: () => ({ createContext: (base) => base }),
});
