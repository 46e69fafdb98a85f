import { chmodSync, lstatSync, readFileSync, readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { writeBackup } from '../../platform/backup/backup.js';
import { platformStorage } from '../../platform/storage.js';
import { Site, postCatalog } from '../puppet/site.js';
import { packModule, publishTarball } from '../support/modules.js';
import { scratchFolder } from '../support/scratch.js';
import { TestServer, startServer, useServer } from '../support/server.js';

const site = new Site();
const server: TestServer = useServer({ flags: { code: site.folder }, topology: 'single' });
chmodSync(server.data, 0o755);

// Not `recursive`, which on Node 24 follows the links in held code round and round.
const pathsIn = (folder: string): string[] =>
  readdirSync(folder, { withFileTypes: true }).flatMap((one) => {
    const path = join(folder, one.name);
    return one.isDirectory() ? [path, ...pathsIn(path)] : path;
  });

function damage(file: string) {
  chmodSync(file, 0o600);
  writeFileSync(file, readFileSync(file).reverse());
}

async function holdCode() {
  site.deploy('held', { 'environment.conf': 'environment_timeout = unlimited', 'data/common.yaml': 'a: 1' });
  expect((await postCatalog(server.admin, 'held', { certname: 'web1.test', facts: {} })).status).toBe(200);
  return pathsIn(join(server.data, 'cache', 'code', 'trees')).find((path) => path.endsWith('common.yaml'))!;
}

test('cache files that are damaged but keep their size are made again', async () => {
  const tarball = await packModule('acme-web', '1.0.0');
  await publishTarball(server.admin, tarball);
  const copy = await holdCode();
  const [cached] = pathsIn(join(server.data, 'cache', 'blobs'));
  await server.stop();
  [cached!, copy].forEach(damage);
  await server.start();
  expect((await server.anonymous.request('/v3/files/acme-web-1.0.0.tar.gz')).bytes).toEqual(tarball);
  expect(readFileSync(cached!)).toEqual(tarball);
  expect(readFileSync(await holdCode(), 'utf8')).toBe('a: 1');
});

test('in a data folder that anyone may enter, no one else can read what we write', async () => {
  const exposed = () =>
    pathsIn(server.data).filter((path) => !lstatSync(path).isSymbolicLink() && lstatSync(path).mode & 0o077);
  await publishTarball(server.admin, await packModule('acme-db', '1.0.0'));
  await holdCode();
  expect(readdirSync(server.data)).toContain('fleetgraph.sqlite-wal');
  expect(exposed()).toEqual([]);

  // As 0.1.0 left them.
  for (const end of ['', '-wal', '-shm']) chmodSync(join(server.data, `fleetgraph.sqlite${end}`), 0o644);
  await startServer({ flags: { data: server.data }, topology: 'single' });
  expect(exposed()).toEqual([]);
});

test('a backup is private even where an earlier draft was not', async () => {
  const file = join(scratchFolder(), 'fleet.backup');
  writeFileSync(`${file}.partial`, '', { mode: 0o644 });
  const quiet = { begin() {}, advance() {} };
  await writeBackup(server.subgraph('users').services.database, [platformStorage], file, quiet);
  expect(statSync(file).mode & 0o777).toBe(0o600);
});
