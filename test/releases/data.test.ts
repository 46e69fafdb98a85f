// Data stored by a release opens, whole, in every later one.
import { join } from 'node:path';
import { beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { subgraphDefinitions } from '../../server/subgraphs.js';
import { storageParts } from '../../cli/storage.js';
import { verifyBackup } from '../../platform/backup/format.js';
import { partsAsBackedUp, restoreBackup } from '../../platform/backup/restore.js';
import { migrate } from '../../platform/database/migrate.js';
import { Settings } from '../../platform/settings.js';
import { connectDatabase } from '../../platform/storage.js';
import { uploadCharm } from '../support/charms.js';
import { publishModule } from '../support/modules.js';
import { enrolNode } from '../support/nodes.js';
import { scratchDatabase, scratchFolder, writeFiles } from '../support/scratch.js';
import { type TestServer, USER_PASSWORD, startServer } from '../support/server.js';
import { type Recording, askAll, setClock } from './answers.js';
import { RELEASES, readStored, releasePath } from './stored.js';
import { describeTables } from './tables.js';

const SILENT = { begin() {}, advance() {} };

/** Passwords, counters and the CA's key show in no answer, but in what can be done next. */
async function expectToGoOn(server: TestServer) {
  const authorization = `Basic ${btoa(`alice:${USER_PASSWORD}`)}`;
  expect((await server.anonymous.request('/user', { headers: { authorization } })).json.login).toBe('alice');
  expect(await publishModule(server.admin, 'alice-web', '9.0.0')).toBe('alice-web-9.0.0');
  await uploadCharm(server.admin, '~alice/trusty/db', { summary: 'Later' });
  const node = await enrolNode(server, 'later.test');
  expect(await node.query('{ charmStoreRevision(id: "~alice/db") { number } }')).toEqual({
    charmStoreRevision: { number: 1 },
  });
}

describe.each(RELEASES)('what %s wrote', (version) => {
  const { at, masterKey, answers }: Recording = JSON.parse(readStored(version, 'answers.json.gz').toString());
  const backup = releasePath(version, 'fleet.backup');
  const dataFolder = () =>
    writeFiles(scratchFolder(), {
      'master.key': masterKey,
      'fleetgraph.sqlite': readStored(version, 'fleetgraph.sqlite.gz'),
    });

  async function expectWhole(flags: { data: string; database: string | undefined }) {
    const server = await startServer({ topology: 'single', flags });
    expect(await askAll(server, answers)).toEqual(answers);
    const { all, found } = await server.admin.query(`{
      all: nodes { items { certname classes charmIds } }
      found: nodes(filter: { class: "web", charm: { name: "shop", series: "trusty", revision: 0 } }) { items { certname } }
    }`);
    const expected = all.items.filter(
      ({ classes, charmIds }) => classes.includes('web') && charmIds.length > 0,
    );
    expect(expected).not.toEqual([]);
    expect(found.items).toEqual(expected.map(({ certname }) => ({ certname })));
    await expectToGoOn(server);
  }

  beforeEach(() => setClock(at));

  test('opens from its data folder', () => expectWhole({ data: dataFolder(), database: undefined }));

  // A restore first builds the tables as that release had them, so on MySQL this is also its upgrade.
  test('opens from its backup, on the engine under test', async () => {
    const scratch = await scratchDatabase();
    onTestFinished(() => scratch.drop());
    const flags = { data: writeFiles(scratchFolder(), { 'master.key': masterKey }), database: scratch.url };
    const database = await connectDatabase(new Settings(flags), subgraphDefinitions);
    await restoreBackup(database, storageParts, backup, SILENT).finally(() => database.close());
    await expectWhole(flags);
  });

  test('has the tables that its migrations still make', async () => {
    const partsThen = partsAsBackedUp(storageParts, await verifyBackup(backup));
    const data = scratchFolder();
    const database = await connectDatabase(new Settings({ data }), subgraphDefinitions);
    await migrate(database, partsThen).finally(() => database.close());
    const [made, stored] = [data, dataFolder()].map((folder) =>
      describeTables(join(folder, 'fleetgraph.sqlite')),
    );
    expect(made).toEqual(stored);
  });
});
