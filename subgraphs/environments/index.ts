import { defineSubgraph } from '../../platform/graph/subgraph.js';
import type { Context } from './context.js';

export const environmentsSubgraph = defineSubgraph<Context>({
  name: 'environments',
  tables: [],
  migrations: [],
  resolvers: [],
  references: {},
  create: () => ({ createContext: (base) => base }),
});
