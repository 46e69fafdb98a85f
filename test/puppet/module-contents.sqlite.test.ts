import { beforeAll, describe, expect, test } from 'vitest';
import { enrolNode } from '../support/nodes.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { useServer } from '../support/server.js';
import { BINARY, Site, digest, get } from './site.js';

const RESTART = {
  description: 'Restart the site',
  private: true,
  files: ['util/lib/util/helper.rb', 'util/files/shared/'],
  implementations: [
    { name: 'restart.sh', requirements: ['shell'], files: ['web/scripts/wait.sh'] },
    { name: 'restart.ps1' },
  ],
};

const FAULTS = {
  alone: ['no-implementation', '{}'],
  garbled: ['unparseable-metadata', '{'],
  lost: ['missing-implementation', '{"implementations": [{"name": "lost.sh"}]}'],
  shapeless: ['invalid-metadata', '{"files": "web/files/a"}'],
  climbing: ['invalid-metadata', '{"implementations": [], "files": ["web/files/../metadata.json"]}'],
  unserved: ['invalid-metadata', '{"implementations": [], "files": ["web/plans/init.pp"]}'],
  slashless: ['invalid-metadata', '{"implementations": [], "files": ["util/files/shared"]}'],
  absent: ['invalid-file', '{"implementations": [], "files": ["util/files/absent"]}'],
  leaving: ['invalid-file', '{"implementations": [], "files": ["util/files/outside"]}'],
};

const site = new Site()
  .deploy('production', {
    'modules/web/metadata.json': '{"name": "acme-web", "version": "1.2.0"}',
    'modules/web/tasks/init.sh': 'echo init',
    'modules/web/tasks/README.md': '',
    'modules/web/tasks/notes.md': '',
    'modules/web/tasks/restart.json': Buffer.from(`\uFEFF${JSON.stringify(RESTART)}\r\n`, 'utf16le'),
    'modules/web/tasks/restart.sh': 'echo restart',
    'modules/web/tasks/restart.ps1': 'Write-Host restart',
    'modules/web/tasks/twice.sh': '',
    'modules/web/tasks/twice.rb': '',
    'modules/web/scripts/wait.sh': 'sleep 1',
    'modules/web/plans/init.pp': '',
    'modules/web/plans/deploy.pp': '',
    'modules/web/plans/deploy.yaml': '',
    'modules/web/plans/class.pp': '',
    'modules/web/plans/notes.txt': '',
    'modules/util/lib/util/helper.rb': 'module Helper; end',
    'modules/util/files/shared/deep/one.txt': 'one',
    ...Object.fromEntries(
      Object.entries(FAULTS).map(([name, [, text]]) => [`modules/web/tasks/${name}.json`, text!]),
    ),
  })
  .link('production', 'modules/util/files/outside', `${writeFiles(scratchFolder(), { key: 'x' })}/key`)
  .deploy('faulty', { 'environment.conf': 'nonsense' });

const server = useServer({ flags: { code: site.folder } });
const environment = [{ name: 'production', code_id: null }];
let node;
beforeAll(async () => {
  node = await enrolNode(server, 'n1.test');
});

describe('tasks', () => {
  test('are listed, but for those with a fault', async () => {
    expect((await get(node, 'tasks')).json).toEqual([
      { name: 'web', private: false, description: '', environment },
      { name: 'web::restart', private: true, description: 'Restart the site', environment },
    ]);
  });

  test('name their files, which a node can then fetch', async () => {
    const { json } = await get(node, 'tasks/web/restart');
    expect(json).toMatchObject({ name: 'web::restart', metadata: RESTART });
    expect(json.files.map(({ filename }) => filename)).toEqual([
      'restart.sh',
      'restart.ps1',
      'util/lib/util/helper.rb',
      'util/files/shared/deep/one.txt',
      'web/scripts/wait.sh',
    ]);
    for (const { uri, sha256, size_bytes } of json.files) {
      const { text } = await node.request(`${uri.path}?${new URLSearchParams(uri.params).toString()}`, {
        headers: { accept: BINARY },
      });
      expect([digest(text), text.length]).toEqual([sha256, size_bytes]);
    }
    expect((await get(node, 'tasks/web/init')).json).toMatchObject({ name: 'web', metadata: {} });
  });

  test.for([...Object.entries(FAULTS), ['twice', ['multiple-implementations']] as const])(
    'tell the fault of %s',
    async ([name, [kind]]) => {
      const { status, json } = await get(node, `tasks/web/${name}`);
      expect([status, json.kind]).toEqual([500, `puppet.tasks/${kind}`]);
    },
  );
});

test('plans are listed once each, and found by name', async () => {
  expect((await get(server.admin, 'plans')).json).toEqual([
    { name: 'web', environment },
    { name: 'web::deploy', environment },
  ]);
  expect((await get(server.admin, 'plans/web/init')).json).toEqual({ name: 'web', metadata: {} });
});

test('modules are listed for one environment or for all', async () => {
  const modules = [
    { name: 'util', version: null },
    { name: 'acme/web', version: '1.2.0' },
  ];
  expect((await get(server.admin, 'environment_modules')).json).toEqual({ name: 'production', modules });
  expect((await server.admin.request('/puppet/v3/environment_modules')).json).toEqual([
    { name: 'faulty', modules: [], error: expect.stringContaining('line 1') },
    { name: 'production', modules },
  ]);
});

test.for([
  ['tasks/web/notes', 404],
  ['tasks/nosuch/init', 404],
  ['plans/web/class', 404],
  ['tasks?environment=nosuch', 404],
  ['plans?environment=nosuch', 404],
  ['environment_modules?environment=nosuch', 404],
  ['environment_modules?environment=no-such', 400],
  ['tasks?environment=', 400],
  ['environment_modules?environment=faulty', 500],
] as const)('%s answers %i', async ([path, status]) => {
  expect((await get(server.admin, path)).status).toBe(status);
});
