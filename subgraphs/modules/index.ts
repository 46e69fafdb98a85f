import { defineSubgraph } from '../../platform/graph/subgraph.js';
import type { Context } from './context.js';

export const modulesSubgraph = defineSubgraph<Context>({
  name: 'modules',
  tables: [],
  migrations: [],
  resolvers: [],
  references: {},
  create: () => ({ createContext: (base) => base }),
});
