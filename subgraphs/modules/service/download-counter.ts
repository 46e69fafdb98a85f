import { matching } from '../../../platform/database/conditions.js';
import type { Database } from '../../../platform/database/database.js';
import type { Transaction } from '../../../platform/database/session.js';
import { sql } from '../../../platform/database/sql.js';
import { Tallies } from '../../../platform/database/tallies.js';
import { DailyDownloadsRow, ReleaseRow, modules, publishers } from '../entities.js';

export type Downloaded = Pick<ReleaseRow, 'releaseKey' | 'moduleKey' | 'ownerKey'>;

interface DailyDownload extends Downloaded {
  dayNumber: number;
}

export type DownloadCounter = Tallies<DailyDownload>;

/** Stored every few seconds, so that no download waits for a write. */
export function createDownloadCounter(database: Database): DownloadCounter {
  return new Tallies<DailyDownload>(database, {
    keyOf: ({ dayNumber, releaseKey }) => `${dayNumber} ${releaseKey}`,
    groupOf: ({ ownerKey }) => ownerKey,
    add: addToTotals,
  });
}

async function addToTotals(transaction: Transaction, download: DailyDownload, count: number): Promise<void> {
  const { releaseKey, moduleKey, ownerKey, dayNumber } = download;
  for (const [table, row] of [
    [publishers, matching(publishers, { ownerKey })],
    [modules, matching(modules, { moduleKey })],
  ] as const) {
    const { downloads, changedAt } = table;
    await transaction.execute(
      sql`UPDATE ${table} SET ${downloads.unqualified} = ${downloads} + ${count},
          ${changedAt.unqualified} = ${Date.now()} WHERE ${row}`,
    );
  }
  await transaction.getRepository(ReleaseRow).increment({ releaseKey }, 'downloads', count);
  const days = transaction.getRepository(DailyDownloadsRow);
  const { affected } = await days.increment({ dayNumber, moduleKey }, 'downloads', count);
  if (affected === 0) await days.insert({ dayNumber, moduleKey, ownerKey, downloads: count });
}
