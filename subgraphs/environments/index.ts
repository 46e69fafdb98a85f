import { join } from 'node:path';
import { coreSettings } from '../../platform/core-settings.js';
import { defineSubgraph } from '../../platform/graph/subgraph.js';
import { CodeFolder } from './code/code-folder.js';
import type { Context } from './context.js';
import { references, resolvers } from './resolvers.js';
import { environmentSettings } from './settings.js';

export const environmentsSubgraph = defineSubgraph<Context>({
  name: 'environments',
  tables: [],
  migrations: [],
  settings: environmentSettings,
  resolvers: [resolvers],
  references,
  create({ settings }) {
    const { code: folder, baseModulePath } = settings.of(environmentSettings);
    const code = new CodeFolder(folder ?? join(settings.of(coreSettings).data, 'code'), baseModulePath);
    return { createContext: (base) => ({ ...base, code }) };
  },
});
