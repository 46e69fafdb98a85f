import { readdirSync } from 'node:fs';
import { expect, test } from 'vitest';
import { freePort } from '../../scripts/mariadb.js';
import { TestClient } from '../support/client.js';
import { startProcess } from '../support/process.js';
import { scratchFolder } from '../support/scratch.js';
import { copySources } from './checkout.js';

const PATIENCE = { timeout: 90_000, interval: 200 };

test('the development server takes up a schema, a resolver and a page, outlives a fault, and leaves nothing', async () => {
  const { folder, edit } = copySources();
  const TMPDIR = scratchFolder();
  const launcher = [process.execPath, '--import', 'tsx', `${folder}/scripts/dev.ts`];
  const { url, output, stop } = await startProcess(
    ['--port', String(await freePort())],
    // tsx compiles decorators only in the files of its tsconfig, which it looks for where it is started.
    { TMPDIR, TSX_TSCONFIG_PATH: `${folder}/tsconfig.json` },
    launcher,
  );
  const admin = new TestClient(() => url, /FLEETGRAPH_TOKEN=(\w+)/.exec(output.stdout)![1]);
  const before = await admin.query('{ nodes { totalCount } }');
  expect(before.nodes.totalCount).toBeGreaterThan(20);

  edit('schema/users.graphql', 'type Query {', '$& greeting: Nonsense');
  await expect.poll(() => output.stderr, PATIENCE).toContain('Nonsense');
  edit('schema/users.graphql', 'Nonsense', 'String');
  edit('subgraphs/users/resolvers.ts', '  Query: {', "$& greeting: () => 'hello',");
  await expect
    .poll(() => admin.query('{ greeting nodes { totalCount } }'), PATIENCE)
    .toEqual({ greeting: 'hello', ...before });

  const script = async () => (await admin.request('/ui/server.ts')).text;
  expect((await admin.request('/ui/nodes', { headers: { accept: 'text/html' } })).text).toContain(
    '/ui/@vite/client',
  );
  expect(await script()).toContain('banner');
  edit('dashboard/server.ts', "served('banner')", "served('changed')");
  await expect.poll(script, PATIENCE).toContain('changed');

  await stop();
  expect(readdirSync(TMPDIR).filter((name) => name.startsWith('fleetgraph'))).toEqual([]);
}, 300_000);
