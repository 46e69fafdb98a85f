import { symlinkSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, test } from 'vitest';
import yauzl from 'yauzl';
import { charmZip, manifest } from '../support/charms.js';
import type { TestClient } from '../support/client.js';
import { fleetgraph } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { useServer } from '../support/server.js';

const server = useServer();
let alice: TestClient;

beforeAll(async () => {
  alice = await server.addUser('alice');
});

const charm = (client: TestClient, cwd: string, ...args: string[]) =>
  fleetgraph(['charm', ...args, '--url', server.url], { cwd, env: { FLEETGRAPH_TOKEN: client.token } });
const metadata = (name: string, more = '') => `name: ${name}\nsummary: s\ndescription: d\n${more}`;

test('push packs a folder the same way each time, with runnable hooks and without litter', async () => {
  const folder = writeFiles(scratchFolder(), {
    'metadata.yaml': metadata('mysql'),
    'hooks/install': '#!/bin/sh\r\n',
    '.git/HEAD': 'x',
    '.jujuignore': '*.log\r\ncaf\u00e9\r\n',
    'cafe\u0301': 'x',
    'hooks/._install': 'x',
    'notes/debug.log': 'x',
  });
  symlinkSync('install', join(folder, 'hooks/start'));
  expect(await charm(alice, folder, 'push', '.', '--series', 'jammy')).toMatchObject({
    code: 0,
    stdout: 'cs:~alice/jammy/mysql-0\n',
    stderr: expect.stringMatching(/^warning: ~alice\/jammy\/mysql-0: hooks\/install: will not run/),
  });
  utimesSync(join(folder, 'metadata.yaml'), 1e9, 1e9);
  const again = await charm(alice, folder, 'push', '.', 'jammy/mysql', '--json');
  expect(JSON.parse(again.stdout)).toEqual({
    id: '~alice/jammy/mysql-0',
    promulgatedId: null,
    changed: false,
    warnings: [expect.stringContaining('LF line ends')],
  });

  const zip = await yauzl.fromBufferPromise((await alice.request('/v4/~alice/mysql/archive')).bytes);
  const modes = [];
  for await (const entry of zip.eachEntry())
    modes.push(`${entry.fileName} ${(entry.externalFileAttributes >>> 16).toString(8)}`);
  expect(modes).toEqual(['hooks/install 100755', 'hooks/start 120777', 'metadata.yaml 100644']);
});

test('what charmcraft packs needs no flags, and its source is sent back to be packed', async () => {
  const folder = writeFiles(scratchFolder(), {
    'web/charmcraft.yaml': 'type: charm',
    'web/web_amd64.charm': await charmZip({ name: 'web' }, manifest('24.04', 'amd64')),
    'web/web_arm64.charm': await charmZip({ name: 'web' }, manifest('24.04', 'arm64')),
    'draft/charmcraft.yaml': 'type: charm',
  });
  expect(await charm(alice, folder, 'import', '.')).toMatchObject({
    code: 1,
    stdout: 'web/web_amd64.charm: cs:~alice/web-0\nweb/web_arm64.charm: cs:~alice/web-1\n',
    stderr: expect.stringMatching(/^draft:\n.*run "charmcraft pack"/),
  });
});

test('push names each fault on a line of its own', async () => {
  const folder = writeFiles(scratchFolder(), {
    'bad.zip': await charmZip({ summary: null, series: ['nosuch'] }),
  });
  const { code, stderr } = await charm(alice, folder, 'push', 'bad.zip');
  expect(code).toBe(1);
  expect(stderr).toMatch(
    /^ {2}metadata.yaml: summary is required\n {2}metadata.yaml: series names the unknown series nosuch/m,
  );
});

test('a refused promulgation says that the upload stands', async () => {
  const folder = writeFiles(scratchFolder(), { 'metadata.yaml': metadata('plain', 'series: [noble]') });
  const { code, stderr } = await charm(alice, folder, 'push', '.', '--promulgate');
  expect([code, stderr]).toEqual([1, expect.stringContaining('stored as cs:~alice/plain-0, but not')]);
});

test('a malformed id is a usage error', async () => {
  const { code, stderr } = await charm(alice, scratchFolder(), 'push', '.', 'My_Charm');
  expect([code, stderr]).toEqual([2, expect.stringContaining('lower-case letters')]);
});

test('import takes a repository, bundles last, and goes on past a failure', async () => {
  const folder = writeFiles(scratchFolder(), {
    'a-bundle/bundle.yaml': 'services: {web: {charm: trusty/web, num_units: 1}}',
    'a-bundle/README.md': 'x',
    'garbled/metadata.yaml': metadata('garbled', 'series: [noble]'),
    'garbled/.jujuignore': Buffer.from('f1e5eaf0e5f2', 'hex'),
    'loose/metadata.yaml': metadata('loose'),
    'multi.zip': await charmZip({ name: 'multi', series: ['noble'] }),
    'trusty/leaky/metadata.yaml': metadata('leaky'),
    'trusty/web/metadata.yaml': metadata('web'),
  });
  symlinkSync('../../multi.zip', join(folder, 'trusty/leaky/outside'));
  const { code, stdout, stderr } = await charm(
    server.admin,
    folder,
    'import',
    '.',
    '--owner',
    'charmers',
    '--promulgate',
    '--json',
  );
  expect(JSON.parse(stdout)).toMatchObject([
    { path: 'garbled', error: expect.stringMatching(/^.jujuignore is neither UTF-8/) },
    { path: 'loose', error: expect.stringContaining('--series') },
    { id: '~charmers/multi-0', promulgatedId: 'multi-0' },
    { path: 'trusty/leaky', error: expect.stringContaining('leads outside the folder') },
    { id: '~charmers/trusty/web-0' },
    { id: '~charmers/bundle/a-bundle-0', promulgatedId: 'bundle/a-bundle-0' },
  ]);
  expect([code, stderr]).toEqual([1, expect.stringContaining('3 of 6 could not be imported.')]);
});
