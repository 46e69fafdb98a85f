import { defineSubgraph } from '../../platform/graph/subgraph.js';
import type { Context } from './context.js';

export const certificatesSubgraph = defineSubgraph<Context>({
  name: 'certificates',
  tables: [],
  migrations: [],
  resolvers: [],
  references: {},
  create: () => ({ createContext: (base) => base }),
});
