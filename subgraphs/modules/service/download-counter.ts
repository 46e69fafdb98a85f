import type { Database } from '../../../platform/database/database.js';
import type { Transaction } from '../../../platform/database/session.js';
import { sql } from '../../../platform/database/sql.js';
import { Tallies } from '../../../platform/database/tallies.js';
import { type ReleaseRow, dailyDownloads, modules, publishers, releases } from '../entities.js';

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
  const added = sql`downloads = downloads + ${count}`;
  const changed = sql`${added}, changedAt = ${Date.now()}`;
  await transaction.execute(sql`UPDATE ${publishers} SET ${changed} WHERE ownerKey = ${ownerKey}`);
  await transaction.execute(sql`UPDATE ${modules} SET ${changed} WHERE moduleKey = ${moduleKey}`);
  await transaction.execute(sql`UPDATE ${releases} SET ${added} WHERE releaseKey = ${releaseKey}`);
  const matched = await transaction.execute(
    sql`UPDATE ${dailyDownloads} SET ${added} WHERE dayNumber = ${dayNumber} AND moduleKey = ${moduleKey}`,
  );
  if (matched === 0)
    await transaction.insert(dailyDownloads, { dayNumber, moduleKey, ownerKey, downloads: count });
}
