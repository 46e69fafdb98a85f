import { defineSubgraph } from '../../platform/graph/subgraph.js';
import type { Context } from './context.js';

export const nodesSubgraph = defineSubgraph<Context>({
  name: 'nodes',
  tables: [],
  migrations: [],
  resolvers: [],
  references: {},
  create: () => ({ createContext: (base) => base }),
});
