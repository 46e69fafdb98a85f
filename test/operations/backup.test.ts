import { randomBytes } from 'node:crypto';
import { copyFileSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync, gzipSync } from 'node:zlib';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { subgraphDefinitions } from '../../server/subgraphs.js';
import { restoreBackup } from '../../platform/backup/restore.js';
import { Settings } from '../../platform/settings.js';
import { connectDatabase, platformStorage } from '../../platform/storage.js';
import { CONTRACT_QUERY, fleetCode, seedFleet } from '../support/fleet.js';
import { packModule, publishModule, publishTarball } from '../support/modules.js';
import { fleetgraph } from '../support/programs.js';
import { scratchDatabase, scratchFolder } from '../support/scratch.js';
import { startServer, useServer } from '../support/server.js';

// The source is always SQLite, so on MySQL these tests move an instance between engines.
const code = fleetCode();
const source = useServer({ topology: 'single', flags: { code, database: undefined } });
const file = join(scratchFolder(), 'fleet.backup');
let tarball: Buffer;

beforeAll(async () => {
  await seedFleet(source);
  tarball = await packModule('acme-big', '1.0.0', {
    files: { 'files/noise': randomBytes(3_000_000), 'README.md': 'é 🙂 \0' },
  });
  await publishTarball(source.admin, tarball);
  expect(await fleetgraph(['backup', file, '--data', source.data])).toMatchObject({ code: 0, stderr: '' });
});

async function emptyTarget() {
  const scratch = await scratchDatabase();
  onTestFinished(() => scratch.drop());
  const flags = { data: scratchFolder(), database: scratch.url };
  copyFileSync(join(source.data, 'master.key'), join(flags.data, 'master.key'));
  return {
    flags,
    run: (...args: string[]) =>
      fleetgraph(args, { env: { FLEETGRAPH_DATA: flags.data, FLEETGRAPH_DATABASE: flags.database } }),
    serve: () => startServer({ topology: 'single', flags: { ...flags, code } }),
  };
}

const rowsOf = (path: string) =>
  gunzipSync(readFileSync(path))
    .toString()
    .trim()
    .split('\n')
    .slice(1, -1)
    .map((line) => JSON.parse(line))
    .flatMap(({ table, rows }) => rows.map((row) => JSON.stringify([table, row])));

test('a restored instance has the same rows, gives the same answers, and can still sign', async () => {
  const target = await emptyTarget();
  expect((await target.run('restore', file)).code).toBe(0);
  const again = join(scratchFolder(), 'again.backup');
  expect(JSON.parse((await target.run('backup', again, '--json')).stdout).rows).toBe(rowsOf(file).length);
  expect(rowsOf(again)).toEqual(rowsOf(file));

  const restored = await target.serve();
  expect(await restored.admin.query(CONTRACT_QUERY)).toEqual(await source.admin.query(CONTRACT_QUERY));
  expect((await restored.anonymous.request('/v3/files/acme-big-1.0.0.tar.gz')).bytes.equals(tarball)).toBe(
    true,
  );
  await restored.admin.query('mutation { revokeCertificate(certname: "web1.test") { state } }');
  expect((await target.run('restore', file)).stderr).toContain('already holds data');
});

test('a backup taken during writes is of one instant', async () => {
  const busy = await emptyTarget();
  const server = await busy.serve();
  const taken = join(scratchFolder(), 'busy.backup');
  await publishModule(server.admin, 'acme-web', '0.0.0');
  let finished = false;
  const backup = busy.run('backup', taken).finally(() => (finished = true));
  for (let patch = 1; !finished && patch < 900; patch++)
    await publishModule(server.admin, 'acme-web', `0.0.${patch}`);
  expect((await backup).code).toBe(0);

  const target = await emptyTarget();
  await target.run('restore', taken);
  const { anonymous } = await target.serve();
  const { module } = await anonymous.query(
    '{ module(slug: "acme-web") { releaseCount releases { totalCount } currentRelease { slug fileSize } } }',
  );
  expect(module.releases.totalCount).toBe(module.releaseCount);
  expect(module.currentRelease.slug).toBe(`acme-web-0.0.${module.releaseCount - 1}`);
  expect((await anonymous.request(`/v3/files/${module.currentRelease.slug}.tar.gz`)).bytes).toHaveLength(
    module.currentRelease.fileSize,
  );
});

test('a damaged, cut or foreign file is refused, and a missing one named', async () => {
  const target = await emptyTarget();
  const text = gunzipSync(readFileSync(file)).toString();
  const cases: [Buffer | null, string][] = [
    [gzipSync(text.replace('alice-web', 'alice-wob')), 'checksum does not match'],
    [readFileSync(file).subarray(0, 50_000), 'it is cut short'],
    [gzipSync('{"rows":1}\nnull\n'), 'not a whole fleetgraph backup'],
    [gzipSync(text.replace('"fleetgraphBackup":1', '"fleetgraphBackup":2')), 'newer release'],
    [null, 'no such file'],
  ];
  for (const [bytes, cause] of cases) {
    const path = join(scratchFolder(), 'bad.backup');
    if (bytes) writeFileSync(path, bytes);
    expect(await target.run('restore', path)).toMatchObject({
      code: 1,
      stderr: expect.stringContaining(cause),
    });
  }
  const unwritten = join(scratchFolder(), 'none.backup');
  const mistyped = join(scratchFolder(), 'typo');
  expect((await fleetgraph(['backup', unwritten, '--data', mistyped])).code).toBe(1);
  expect(existsSync(mistyped)).toBe(false);
  expect((await target.run('backup', unwritten)).stderr).toContain('no fleetgraph data here');
  expect(existsSync(unwritten)).toBe(false);
});

test('an interrupted restore is never served, and running it again completes it', async () => {
  const target = await emptyTarget();
  const database = await connectDatabase(new Settings(target.flags), subgraphDefinitions);
  const interrupt = {
    begin() {},
    advance(table) {
      if (table === 'accounts') throw new Error('power cut');
    },
  };
  await expect(
    restoreBackup(database, [platformStorage, ...subgraphDefinitions], file, interrupt).finally(() =>
      database.close(),
    ),
  ).rejects.toThrow('power cut');
  await expect(target.serve()).rejects.toThrow('did not finish');
  expect((await target.run('restore', file)).code).toBe(0);
  expect(await (await target.serve()).admin.query(CONTRACT_QUERY)).toEqual(
    await source.admin.query(CONTRACT_QUERY),
  );
});
