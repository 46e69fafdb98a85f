import { chmodSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { moduleMetadata, packModule } from '../support/modules.js';
import { fleetgraph, run } from '../support/programs.js';
import { scratchFolder, writeFiles } from '../support/scratch.js';
import { ADMIN_TOKEN, useServer } from '../support/server.js';

const server = useServer();

const command = (args: string[], token = ADMIN_TOKEN) =>
  fleetgraph(['module', ...args], { env: { FLEETGRAPH_URL: server.url, FLEETGRAPH_TOKEN: token } });
const metadataOf = (name: string, version = '1.0.0') => JSON.stringify(moduleMetadata(name, version));

test('publish packs a folder, leaving out what is ignored or lies outside it', async () => {
  const longName = `files/${'é'.repeat(60)}`;
  const outside = writeFiles(scratchFolder(), { secret: 'private' });
  const folder = writeFiles(scratchFolder(), {
    'metadata.json': Buffer.from(`\ufeff${metadataOf('acme/packed')}`, 'utf16le'),
    '.pdkignore': '\ufeff*.log\r\n/spec/\r\n',
    '.env': '',
    '.git/HEAD': '',
    'pkg/old.tar.gz': '',
    'spec/a.rb': '',
    'debug.log': '',
    'checksums.json': '{}',
    'files/.bashrc': 'dot',
    [longName]: 'long',
    'tasks/run.sh': '#!/bin/sh',
  });
  chmodSync(join(folder, 'tasks/run.sh'), 0o700);
  symlinkSync('.bashrc', join(folder, 'files/copy'));
  symlinkSync(join(outside, 'secret'), join(folder, 'files/leak'));
  expect(await command(['publish', folder])).toMatchObject({
    code: 0,
    stdout: 'Published acme-packed-1.0.0.\n',
    stderr: expect.stringMatching(/^warning: .*files\/leak was left out.*\n$/),
  });

  const cwd = scratchFolder();
  const { bytes } = await server.anonymous.request('/v3/files/acme-packed-1.0.0.tar.gz');
  const { stdout } = await run('tar', ['-xzvf', '-', '--quoting-style=literal'], { cwd, input: bytes });
  expect(stdout.replaceAll('acme-packed-1.0.0/', '').split('\n').filter(Boolean)).toEqual([
    'files/',
    'files/.bashrc',
    'files/copy',
    longName,
    'metadata.json',
    'tasks/',
    'tasks/run.sh',
  ]);
  const unpacked = (path: string) => join(cwd, 'acme-packed-1.0.0', path);
  expect(readFileSync(unpacked('metadata.json'), 'utf8')).toBe(metadataOf('acme/packed'));
  expect(readFileSync(unpacked('files/copy'), 'utf8')).toBe('dot');
  expect(statSync(unpacked('tasks/run.sh')).mode & 0o100).toBe(0o100);
});

test('publish sends a tarball as it is, and refuses other contents for the same version', async () => {
  const tarball = await packModule('acme-sent', '1.0.0');
  const folder = writeFiles(scratchFolder(), {
    'a.tar.gz': tarball,
    'metadata.json': metadataOf('acme-sent'),
  });
  const { stdout } = await command(['publish', join(folder, 'a.tar.gz'), '--json']);
  expect(JSON.parse(stdout)).toMatchObject({ status: 'published', slug: 'acme-sent-1.0.0', warnings: [] });
  expect((await server.anonymous.request('/v3/files/acme-sent-1.0.0.tar.gz')).bytes).toEqual(tarball);
  expect(await command(['publish', folder])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('already published'),
  });
});

test('import says what it refused and why, and a second run changes nothing', async () => {
  const folder = writeFiles(scratchFolder(), {
    'bulk/web/bulk-web-1.0.0.tar.gz': await packModule('bulk-web', '1.0.0'),
    'db/metadata.json': metadataOf('bulk-db'),
    'broken.tgz': 'not an archive',
    'legacy/manifests/init.pp': '',
    'short/metadata.json': metadataOf('bulk-short', '1.0'),
    'wide/metadata.json': metadataOf('bulk-wide'),
    'wide/.pdkignore': iconv.encode('# пароли\nсекреты.yaml\n', 'cp1251'),
    'db/.gitignore': iconv.encode('# журналы\n*.log\n', 'cp1251'),
    'notes.txt': '',
  });
  symlinkSync(folder, join(folder, 'loop'));
  const first = await command(['import', folder]);
  expect(first).toMatchObject({ code: 1, stdout: '2 published, 0 already there, 4 refused.\n' });
  expect(first.stderr.trimEnd().split('\n')).toEqual([
    expect.stringMatching(/broken.tgz: The file is not a gzip/),
    expect.stringMatching(/legacy: The folder has no metadata.json/),
    expect.stringMatching(/short: metadata.json: "version" must be/),
    expect.stringMatching(/wide: .pdkignore is neither UTF-8 nor Windows-1252 \(line 2/),
  ]);
  const second = JSON.parse((await command(['import', folder, '--json'])).stdout);
  expect(second.map(({ status }) => status)).toEqual([
    'refused',
    'present',
    'present',
    'refused',
    'refused',
    'refused',
  ]);
  expect((await server.anonymous.request('/v3/users/bulk')).json.release_count).toBe(2);
});

test('a bad token or folder ends an import with one sentence', async () => {
  const folder = writeFiles(scratchFolder(), {
    'a/metadata.json': metadataOf('acme-a'),
    'b/metadata.json': metadataOf('acme-b'),
  });
  expect(await command(['import', folder], '0'.repeat(64))).toMatchObject({
    code: 1,
    output: expect.stringMatching(/^fleetgraph: .*credentials.*\n$/),
  });
  expect(await command(['import', join(folder, 'absent')])).toMatchObject({
    code: 1,
    output: expect.stringMatching(/^fleetgraph: .*no such file or folder.\n$/),
  });
});
