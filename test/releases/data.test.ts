// Data stored by a release opens, whole, in every later one.
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import Sqlite from 'better-sqlite3';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { subgraphDefinitions } from '../../server/subgraphs.js';
import { storageParts } from '../../cli/storage.js';
import { verifyBackup } from '../../platform/backup/format.js';
import { partsAsBackedUp, restoreBackup } from '../../platform/backup/restore.js';
import { migrate } from '../../platform/database/migrate.js';
import { SchemaEditor } from '../../platform/database/migration.js';
import { createLogger } from '../../platform/logging.js';
import { Settings } from '../../platform/settings.js';
import { connectDatabase } from '../../platform/storage.js';
import { readNode } from '../nodes/fleet.js';
import { mysqlServer, scratchDatabase, scratchFolder, writeFiles } from '../support/scratch.js';
import { startServer } from '../support/server.js';
import { type Recording, askAll, setClock } from './answers.js';
import { expectToGoOn } from './next-steps.js';
import { RELEASES, readStored, releasePath } from './stored.js';
import { describeTables } from './tables.js';

const SILENT = { begin() {}, advance() {} };
const PLACELESS = { logs: [{ level: 'ERROR', message: 'No' }], resources: [], metrics: {} };

/** Makes each change and each batch of the nodes' migrations fail once, just after it is done. */
function interruptEveryStage() {
  const seen = new Set<string>();
  function cutOnce(...stage: unknown[]) {
    if (seen.size < seen.add(stage.join(' ')).size) throw new Error('power cut');
  }
  for (const name of ['createTable', 'addColumns', 'addIndex', 'inBatches']) {
    const real = SchemaEditor.prototype[name];
    const spy = vi.spyOn(SchemaEditor.prototype, name as any).mockImplementation(async function (
      this: SchemaEditor,
      ...args: any[]
    ) {
      const [subject, , batch] = args;
      if (name === 'inBatches')
        args[2] = (transaction, after) => batch(transaction, after).finally(() => cutOnce(subject, after));
      await real.apply(this, args);
      // Only an upgrade has a logger.
      if (this.logger && /node|run/.test(subject)) cutOnce(name, subject);
    });
    onTestFinished(() => spy.mockRestore());
  }
  return seen;
}

describe.each(RELEASES)('what %s wrote', (version) => {
  const recording: Recording = JSON.parse(readStored(version, 'answers.json.gz').toString());
  const { at, masterKey, answers } = recording;
  const backup = releasePath(version, 'fleet.backup');
  const dataFolder = () =>
    writeFiles(scratchFolder(), {
      'master.key': masterKey,
      'fleetgraph.sqlite': readStored(version, 'fleetgraph.sqlite.gz'),
    });

  async function expectWhole(flags: { data: string; database: string | undefined }) {
    const server = await startServer({ topology: 'single', flags });
    expect(await askAll(server, answers)).toEqual(answers);
    const { all, found, node } = await server.admin.query(`{
      all: nodes { items { certname classes charmIds } }
      found: nodes(filter: { class: "web", charm: { name: "shop", series: "trusty", revision: 0 } }) { items { certname } }
      node(certname: "web1.test") { health events { items { type title outcome } } }
    }`);
    const expected = all.items.filter(
      ({ classes, charmIds }) => classes.includes('web') && charmIds.length > 0,
    );
    expect(expected).not.toEqual([]);
    expect(found.items).toEqual(expected.map(({ certname }) => ({ certname })));
    expect(node.health).toMatch(/CHANGED$/);
    expect(node.events.items).toEqual([{ type: 'File', title: '/srv', outcome: 'CHANGED' }]);
    await expectToGoOn(server, recording);
  }

  beforeEach(() => setClock(at));

  // A restore first builds the tables as that release had them, so on MySQL this is also its upgrade.
  test('opens from its backup, on the engine under test, wherever the upgrade is interrupted', async () => {
    const scratch = await scratchDatabase();
    onTestFinished(() => scratch.drop());
    const flags = { data: writeFiles(scratchFolder(), { 'master.key': masterKey }), database: scratch.url };
    const database = await connectDatabase(new Settings(flags), subgraphDefinitions);
    const stages = interruptEveryStage();
    const logger = createLogger('silent');
    const carryOn = (error: Error) =>
      error.message === 'power cut'
        ? migrate(database, storageParts, logger).catch(carryOn)
        : Promise.reject(error);
    await restoreBackup(database, storageParts, backup, SILENT, logger)
      .catch(carryOn)
      .finally(() => database.close());
    if (version === '0.1.0') expect(stages).toContain("indexing nodes' classes web1.test");
    await expectWhole(flags);
  });

  // The rest open an SQLite file, which the run on MySQL would only repeat.
  if (mysqlServer) return;

  test('opens from its data folder', () => expectWhole({ data: dataFolder(), database: undefined }));

  const oddReports = [
    ['is damaged', Buffer.from('?'), 'The report gives no reason.', ['web1.test']],
    ['names no file or line', gzipSync(JSON.stringify(PLACELESS)), 'No', []],
  ] as const;
  test.each(version === '0.1.0' ? oddReports : [])(
    'opens with a failed report that %s',
    async (_, findings, message, warnedOf) => {
      const data = dataFolder();
      const file = new Sqlite(join(data, 'fleetgraph.sqlite'));
      file.prepare('UPDATE run_report_bodies SET findings = ?').run(findings);
      file.exec("UPDATE run_reports SET status = 'FAILED'").close();
      const server = await startServer({ topology: 'single', flags: { data, database: undefined } });
      expect(await readNode(server.admin, 'web1.test', 'health error { message file }')).toEqual({
        health: 'FAILED',
        error: { message, file: null },
      });
      expect(server.logs.filter(({ reportId }) => reportId).map(({ certname }) => certname)).toEqual(
        warnedOf,
      );
    },
  );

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
