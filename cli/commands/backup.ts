import type { Command } from 'commander';
import { writeBackup } from '../../platform/backup/backup.js';
import { type Header, type RowProgress, totalRows, verifyBackup } from '../../platform/backup/format.js';
import { restoreBackup } from '../../platform/backup/restore.js';
import { createLogger } from '../../platform/logging.js';
import { masterKeyPath } from '../../platform/secrets/master-key.js';
import { addExample } from '../options.js';
import { type Progress, printJson, startProgress } from '../output.js';
import { addStorage, storageParts } from '../storage.js';

async function withProgress(work: (progress: RowProgress) => Promise<Header>): Promise<Header> {
  let bar: Progress | undefined;
  let left = 0;
  const progress: RowProgress = {
    begin(total) {
      bar = startProgress(total);
      left = total;
    },
    advance(table, rows) {
      bar?.advance(table, rows);
      // Makes way for the log of an upgrade.
      if ((left -= rows) === 0) bar?.finish();
    },
  };
  return work(progress).finally(() => bar?.finish());
}

function report(header: Header, json: boolean | undefined, verb: string, advice: string): void {
  const rows = totalRows(header);
  if (json) printJson({ createdAt: header.createdAt, rows });
  else console.log(`${verb} ${rows} rows, as of ${header.createdAt}. ${advice}`);
}

export function defineBackup(command: Command): void {
  addExample(command, 'fleetgraph backup fleet-2026-01-31.backup');
  const withDatabase = addStorage(command);
  command
    .argument('<file>', 'the file to create')
    .option('--json', 'print the result as JSON')
    .action((file: string, { json }: { json?: boolean }) =>
      withDatabase(async (database) => {
        const header = await withProgress((progress) => writeBackup(database, storageParts, file, progress));
        report(
          header,
          json,
          'Saved and verified',
          'The master key is not in the file; keep a copy of it elsewhere.',
        );
      }),
    );
}

export function defineRestore(command: Command): void {
  addExample(
    command,
    'fleetgraph restore fleet-2026-01-31.backup --database mysql://fleet:secret@db/fleetgraph',
  );
  const withDatabase = addStorage(command, { mayCreate: true });
  command
    .argument('<file>', 'the backup')
    .option('--check', 'only verify the file')
    .option('--json', 'print the result as JSON')
    .action(async (file: string, { check, json }: { check?: boolean; json?: boolean }) => {
      if (check) return report(await verifyBackup(file), json, 'The file holds', 'It is whole.');
      return withDatabase(async (database, settings) => {
        const header = await withProgress((progress) =>
          restoreBackup(database, storageParts, file, progress, createLogger('info')),
        );
        const advice = `To serve them, put that time's master key in ${masterKeyPath(settings)} or FLEETGRAPH_MASTER_KEY.`;
        report(header, json, 'Restored', advice);
      });
    });
}
