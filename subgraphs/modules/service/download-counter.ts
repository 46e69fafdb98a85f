import { Mutex } from 'async-mutex';
import type { Database } from '../../../platform/database/database.js';
import { groupBy } from '../../../platform/database/loaders.js';
import type { Transaction } from '../../../platform/database/session.js';
import { sql } from '../../../platform/database/sql.js';
import { DAY_MS } from '../../../platform/units.js';
import { type ReleaseRow, dailyDownloads, modules, publishers, releases } from '../entities.js';

export type Downloaded = Pick<ReleaseRow, 'releaseKey' | 'moduleKey' | 'ownerKey'>;

interface Tally extends Downloaded {
  dayNumber: number;
  count: number;
}

export function today(): number {
  return Math.floor(Date.now() / DAY_MS);
}

/** Counts in memory and adds to the stored totals later, so that no download waits for a write. */
export class DownloadCounter {
  private readonly pending = new Map<string, Tally>();
  private readonly storing = new Mutex();

  constructor(private readonly database: Database) {}

  count(release: Downloaded): void {
    const dayNumber = today();
    const key = `${dayNumber} ${release.releaseKey}`;
    const tally = this.pending.get(key) ?? { ...release, dayNumber, count: 0 };
    tally.count++;
    this.pending.set(key, tally);
  }

  /** Counts stay pending until their transaction commits, so a failed write is made up for by the next. */
  store(): Promise<void> {
    return this.storing.runExclusive(async () => {
      const snapshot = Array.from(this.pending, ([key, live]) => ({ ...live, key, live }));
      for (const tallies of groupBy(snapshot, (tally) => tally.ownerKey).values()) {
        await this.database.transaction(async (transaction) => {
          for (const tally of tallies) await addToTotals(transaction, tally);
        });
        for (const { key, live, count } of tallies) {
          live.count -= count;
          if (live.count === 0) this.pending.delete(key);
        }
      }
    });
  }
}

async function addToTotals(transaction: Transaction, tally: Tally): Promise<void> {
  const { releaseKey, moduleKey, ownerKey, dayNumber, count } = tally;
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
