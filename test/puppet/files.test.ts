import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chmodSync, rmSync, statSync, utimesSync } from 'node:fs';
import { get as httpGet } from 'node:http';
import { join } from 'node:path';
import { json as readJson } from 'node:stream/consumers';
import fc from 'fast-check';
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { asSystem } from '../../platform/caller.js';
import { InstalledModules } from '../../subgraphs/nodes/service/modules.generated.js';
import { enrolNode } from '../support/nodes.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { ADMIN_TOKEN, useServer } from '../support/server.js';
import { BINARY, Site, digest, get } from './site.js';

const LARGE = randomBytes(700_000);
const outside = writeFiles(scratchFolder(), {
  secret: 'not for nodes',
  'shared/motd': 'for everyone',
  'hosts/files.test/key': 'mine',
  'hosts/other.test/key': 'theirs',
  'linked/files/note': 'from a linked module',
});
writeFiles(outside, {
  'fileserver.conf': `# Mounts\r\n[shared]\r\n  path ${outside}/shared\r\n  allow *\r\n\r\n[own]\r\n  path ${outside}/hosts/%H\r\n`,
});

const site = new Site()
  .deploy('production', {
    'modules/web/files/page': 'welcome',
    'modules/web/files/empty': '',
    'modules/web/files/large': LARGE,
    'modules/web/files/a+b;c&d=%41 é': 'odd name',
    'modules/web/files/tree/top.txt': 'top',
    'modules/web/files/tree/.hidden.txt': 'hidden',
    'modules/web/files/tree/sub/deep/leaf.conf': 'leaf',
    'modules/web/manifests/init.pp': 'class web {}',
    'modules/web/lib/facter/role.rb': 'from web',
    'modules/web/lib/facter/web.rb': 'only in web',
    'modules/web/facts.d/rack.sh': '#!/bin/sh',
    'modules/web/locales/ja/web.po': 'translations',
    'modules/web/tasks/restart.sh': 'a task',
    'modules/web/scripts/setup.sh': 'a script',
    'modules/app/lib/facter/role.rb': 'from app',
  })
  .link('production', 'modules/web/files/links/inside', '../page')
  .link('production', 'modules/web/files/links/dangling', 'nothing')
  .link('production', 'modules/web/files/links/loop', '.')
  .link('production', 'modules/web/files/links/secret', join(outside, 'secret'))
  .link('production', 'modules/web/files/links/folder', outside)
  .link('production', 'modules/web/files/links/sibling', '../../manifests/init.pp')
  .link('production', 'modules/rogue/files', outside)
  .link('production', 'modules/rogue/lib', outside)
  .link('production', 'modules/linked', join(outside, 'linked'))
  .deploy('bare');
chmodSync(site.path('production', 'modules/web/facts.d/rack.sh'), 0o755);

const server = useServer({ flags: { code: site.folder, fileserverConf: join(outside, 'fileserver.conf') } });
let node;
beforeAll(async () => {
  node = await enrolNode(server, 'files.test');
});
afterEach(() => vi.useRealTimers());

const metadata = async (path: string) => (await get(node, `file_metadata/${path}`)).json;
const listing = async (path: string) =>
  (await get(node, `file_metadatas/${path}`)).json.map(({ relative_path }) => relative_path);
const content = async (path: string) => (await get(node, `file_content/${path}`)).text;

/** Sends the path exactly as written, which a URL parser would tidy first. */
function getVerbatim(path: string): Promise<{ status?: number; body: any }> {
  const { hostname, port } = new URL(server.url);
  const headers = { accept: '*/*', authorization: `Bearer ${ADMIN_TOKEN}` };
  return new Promise((resolve, reject) => {
    httpGet({ hostname, port, headers, path: `/puppet/v3/${path}?environment=production` }, (response) =>
      readJson(response).then((body) => resolve({ status: response.statusCode, body }), reject),
    ).on('error', reject);
  });
}

describe('metadata', () => {
  test('of a file, a folder and a missing path', async () => {
    expect(await metadata('modules/web/page')).toEqual({
      path: site.path('production', 'modules/web/files/page'),
      relative_path: null,
      links: 'manage',
      owner: process.geteuid!(),
      group: process.getegid!(),
      mode: 420,
      checksum: { type: 'sha256', value: `{sha256}${digest('welcome')}` },
      type: 'file',
      destination: null,
    });
    expect(await metadata('modules/web/tree')).toMatchObject({
      type: 'directory',
      checksum: {
        type: 'ctime',
        value: expect.stringMatching(/^\{ctime\}\d{4}-\d\d-\d\d \d\d:\d\d:\d\d \+0000$/),
      },
    });
    for (const path of ['modules/web/none', 'modules/none/page', 'modules/web/page/below', 'nomount/page'])
      expect((await metadata(path)).issue_kind, path).toBe('RESOURCE_NOT_FOUND');
  });

  test('by every checksum type', async () => {
    utimesSync(site.path('production', 'modules/web/files/large'), 0, new Date('2020-02-03T04:05:06Z'));
    const expected = { mtime: '2020-02-03 04:05:06 +0000', none: '' };
    for (const type of ['md5', 'sha1', 'sha224', 'sha256', 'sha384', 'sha512'])
      expected[type] = digest(LARGE, type);
    for (const type of ['md5', 'sha1', 'sha256'])
      expected[`${type}lite`] = digest(LARGE.subarray(0, 512), type);
    for (const [type, value] of Object.entries(expected)) {
      const { checksum } = await metadata(`modules/web/large?checksum_type=${type}`);
      expect(checksum).toEqual({ type, value: `{${type}}${value}` });
    }
    expect((await get(node, 'file_metadata/modules/web/large?checksum_type=crc')).status).toBe(400);
  });

  test('is never stale, even after a change that keeps the size and mtime', async () => {
    const file = site.path('production', 'modules/web/files/changing');
    site.deploy('production', { 'modules/web/files/changing': 'one' });
    // Files are remembered only once they are a few seconds old.
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 60_000 });
    expect((await metadata('modules/web/changing')).checksum.value).toContain(digest('one'));
    expect(await content('modules/web/changing')).toBe('one');
    const { atime, mtime } = statSync(file);
    await new Promise((resolve) => setTimeout(resolve, 20));
    site.deploy('production', { 'modules/web/files/changing': 'two' });
    utimesSync(file, atime, mtime);
    expect((await metadata('modules/web/changing')).checksum.value).toContain(digest('two'));
    expect(await content('modules/web/changing')).toBe('two');
  });
});

describe('listings', () => {
  test('recurse to a limit, and leave out what a pattern names', async () => {
    const tree = 'modules/web/tree';
    expect(await listing(tree)).toEqual(['.']);
    expect(await listing(`${tree}?recurse=yes&max_files=-1`)).toEqual([
      '.',
      '.hidden.txt',
      'sub',
      'top.txt',
      'sub/deep',
      'sub/deep/leaf.conf',
    ]);
    expect(await listing(`${tree}?recurse=true&recurselimit=1`)).toEqual([
      '.',
      '.hidden.txt',
      'sub',
      'top.txt',
    ]);
    expect(await listing(`${tree}?recurse=true&ignore=*.txt&ignore=d[a-f]?p`)).toEqual([
      '.',
      '.hidden.txt',
      'sub',
    ]);
    expect(await listing('modules/web/page?recurse=true')).toEqual(['.']);
  });

  test('stop just past max_files and the length of the patterns', async () => {
    const status = async (query: string) =>
      (await get(node, `file_metadatas/modules/web/tree?recurse=true&${query}`)).status;
    expect([await status('max_files=5'), await status('max_files=4')]).toEqual([200, 400]);
    expect([await status(`ignore=${'*e'.repeat(2048)}`), await status(`ignore=${'x'.repeat(4097)}`)]).toEqual(
      [200, 400],
    );
  });

  test('plugins of all modules are merged, and the first module wins', async () => {
    expect(await listing('plugins?recurse=true')).toEqual(['.', 'facter', 'facter/role.rb', 'facter/web.rb']);
    expect(await content('plugins/facter/role.rb')).toBe('from app');
    expect(await content('plugins/facter/web.rb')).toBe('only in web');
  });

  test("of plugins, and a node's module versions, follow each deploy of code that is in steady use", async () => {
    const deploy = (version: string) =>
      site.deploy('steady', {
        'modules/web/lib/facter/web.rb': version,
        'modules/web/metadata.json': JSON.stringify({ name: 'acme-web', version }),
      });
    const seen = async () => {
      await server.admin.query('{ environment(name: "steady") { codeId } }');
      const { json } = await get(node, 'file_metadatas/plugins?environment=steady&recurse=true');
      const { installedModules } = await server
        .subgraph('nodes')
        .services.graph.run(InstalledModules, { environment: 'steady' }, asSystem({ requestId: 'steady' }));
      return [json.at(-1).checksum.value, installedModules[0].version];
    };
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 60_000 });
    for (const version of ['1.0.0', '2.0.0']) {
      deploy(version);
      // The second look begins to watch, and the third is answered from memory.
      for (let look = 0; look < 3; look++)
        expect(await seen()).toEqual([`{sha256}${digest(version)}`, version]);
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
  });

  test('external facts keep their mode', async () => {
    const { json } = await get(node, 'file_metadatas/pluginfacts?recurse=true&source_permissions=use');
    expect(json[1]).toMatchObject({ relative_path: 'rack.sh', mode: 0o755 });
  });

  test('a plugin mount that no module adds to is empty, and missing only in an unknown environment', async () => {
    const { json } = await get(node, 'file_metadatas/pluginfacts?environment=bare&recurse=true');
    expect(json).toMatchObject([{ relative_path: '.', type: 'directory' }]);
    expect((await get(node, 'file_metadatas/pluginfacts?environment=unknown&recurse=true')).status).toBe(404);
  });
});

describe('content', () => {
  test('arrives whole from every mount', async () => {
    const large = await get(node, 'file_content/modules/web/large');
    expect([large.headers['content-type'], large.bytes.equals(LARGE)]).toEqual([BINARY, true]);
    const expected = {
      'modules/web/empty': '',
      'modules//web///page': 'welcome',
      'modules/web/a+b;c&d=%2541%20%C3%A9': 'odd name',
      'modules/linked/note': 'from a linked module',
      'locales/ja/web.po': 'translations',
      'tasks/web/restart.sh': 'a task',
      'scripts/web/setup.sh': 'a script',
      'shared/motd': 'for everyone',
      'own/key': 'mine',
    };
    for (const [path, text] of Object.entries(expected)) expect(await content(path), path).toBe(text);
  });

  test('a folder has none, and a pipe is not opened', async () => {
    execFileSync('mkfifo', [site.path('production', 'modules/web/files/pipe')]);
    expect((await get(node, 'file_content/modules/web/tree')).status).toBe(400);
    expect((await get(node, 'file_content/modules/web/pipe')).status).toBe(404);
  });
});

describe('links', () => {
  test('are described, or followed on request', async () => {
    const checksum = { value: `{sha256}${digest('welcome')}` };
    expect(await metadata('modules/web/links/inside')).toMatchObject({
      type: 'link',
      destination: '../page',
      checksum,
    });
    expect(await metadata('modules/web/links/inside?links=follow')).toMatchObject({
      type: 'file',
      links: 'follow',
      destination: null,
      checksum,
    });
    expect((await get(node, 'file_metadata/modules/web/links/dangling')).status).toBe(404);
    expect(await listing('modules/web/links?recurse=true&links=follow')).toEqual(['.', 'inside']);
  });

  test('never show anything outside their mount', async () => {
    const escapes = ['web/links/secret', 'web/links/folder/secret', 'web/links/sibling', 'rogue/secret'];
    for (const path of [...escapes.map((escape) => `modules/${escape}`), 'plugins/secret']) {
      for (const endpoint of ['file_content', 'file_metadata', 'file_metadatas'])
        expect((await get(node, `${endpoint}/${path}?links=follow`)).status, `${endpoint}/${path}`).toBe(404);
    }
    expect(await metadata('modules/web/links/secret')).toMatchObject({
      type: 'link',
      checksum: { value: null },
    });
    expect(await listing('modules/web/links/folder?recurse=true')).toEqual(['.']);
  });

  test('cannot be swapped in after a download was granted', async () => {
    site.deploy('production', { 'modules/web/files/swapped': 'harmless' });
    const { servedFileContent } = await node.query(
      '{ servedFileContent(environment: "production", path: "modules/web/swapped") { token } }',
    );
    const download = () => node.request(`/graphql/download?token=${servedFileContent.token}`);
    rmSync(site.path('production', 'modules/web/files/swapped'));
    site.link('production', 'modules/web/files/swapped', join(outside, 'secret'));
    expect((await download()).json.errors[0].extensions.code).toBe('CONFLICT');
  });
});

describe('paths', () => {
  test.for([
    ['modules/web/../manifests/init.pp', 400],
    ['modules/web/%2e%2e/manifests/init.pp', 400],
    ['modules/web/..%2Fmanifests%2Finit.pp', 400],
    ['own/../other.test/key', 400],
    ['modules/web/page%00', 400],
    ['modules/web/%252e%252e/manifests/init.pp', 404],
    ['modules/web/..%5Cmanifests%5Cinit.pp', 404],
    [`modules/web/${'x'.repeat(5000)}`, 404],
  ] as const)('%s gives %i', async ([path, expected]) => {
    const { status, body } = await getVerbatim(`file_content/${path}`);
    expect([status, typeof body.issue_kind]).toEqual([expected, 'string']);
  });

  test('no path or pattern causes a fault or leaves a mount', async () => {
    const segment = fc.oneof(
      fc.constantFrom(
        'modules',
        'plugins',
        'web',
        'rogue',
        'links',
        'folder',
        'loop',
        'secret',
        '..',
        '.',
        '',
      ),
      fc.string({ unit: 'binary', maxLength: 4 }),
    );
    const pattern = fc.string({ unit: fc.constantFrom(...'*?[]!^-\\.a'.split('')) });
    const paths = fc.tuple(
      fc.constantFrom('', 'modules/', 'modules/web/', 'plugins/'),
      fc.array(segment, { maxLength: 4 }),
    );
    const property = fc.asyncProperty(paths, pattern, async ([start, segments], ignore) => {
      const result = await node.execute(
        `query ($path: String!, $ignore: String!) {
          servedFiles(environment: "production", path: $path, options: { followLinks: true }, recursion: { ignore: [$ignore] }) { checksum }
        }`,
        { path: start + segments.join('/'), ignore },
      );
      expect(JSON.stringify(result)).not.toMatch(
        new RegExp(`INTERNAL_SERVER_ERROR|${digest('not for nodes')}`),
      );
    });
    await fc.assert(property, { seed: 4, numRuns: 150 });
  });
});
