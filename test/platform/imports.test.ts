import { expect, test } from 'vitest';
import { packagePath } from '../../platform/package-root.js';
import { run } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';

test('the import check names each file that crosses a layer', async () => {
  const crossing = {
    'platform/a.ts': "import { x } from '../gateway/gateway.js';",
    'subgraphs/blog/index.ts': "import type { x } from '../users/entities.js';",
    'subgraphs/blog/stray.ts': '',
    'server/a.ts': "import { x } from '../cli/options.js';",
    'gateway/b.ts': "import { x } from '../reports/model.js';",
    'puppet/a.ts': "import { x } from '../subgraphs/nodes/index.js';",
    'rest-compat/forge/a.ts': "const x = await import('../../subgraphs/modules/index.js');",
    'rest-compat/forge/b.ts': "export { sql } from '../../platform/database/sql.js';",
    'gateway/a.ts': "import { ApolloGateway } from '@apollo/gateway';",
  };
  const folder = writeFiles(scratchFolder(), {
    ...crossing,
    'subgraphs/blog/loaders.ts': "import { x } from '../../platform/ids.js';",
  });
  const { code, stderr } = await run(packagePath('node_modules/.bin/tsx'), [
    packagePath('scripts/check-imports.ts'),
    folder,
  ]);
  expect(code).toBe(1);
  expect(stderr.match(/^\S+/gm)!.toSorted()).toEqual(Object.keys(crossing).toSorted());
});
