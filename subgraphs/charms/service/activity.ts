// Every download waits for these writes, so they skip TypeORM's query builder.
import { loginKey } from '../../../platform/caller.js';
import { matching } from '../../../platform/database/conditions.js';
import type { Database } from '../../../platform/database/database.js';
import type { Transaction } from '../../../platform/database/session.js';
import { sql } from '../../../platform/database/sql.js';
import { Tallies } from '../../../platform/database/tallies.js';
import { today } from '../../../platform/days.js';
import { type Activity, CountRow, counts, entries } from '../entities.js';
import { popularityOf } from '../rules/search-text.js';

export type Subject = Pick<CountRow, 'entryKey' | 'owner' | 'name' | 'series' | 'revision' | 'aliasRevision'>;

interface DailyDownload {
  view: Subject;
  dayNumber: number;
}

export type DownloadCounter = Tallies<DailyDownload>;

export async function countActivity(
  transaction: Transaction,
  activity: Activity,
  { entryKey, owner, name, series, revision, aliasRevision }: Subject,
  dayNumber = today(),
  count = 1,
): Promise<void> {
  const key = { activity, entryKey, series, revision, dayNumber };
  const matched = await transaction.execute(
    sql`UPDATE ${counts} SET ${counts.total.unqualified} = ${counts.total} + ${count} WHERE ${matching(counts, key)}`,
  );
  if (matched > 0) return;
  const row = { ...key, owner, ownerKey: loginKey(owner), name, aliasRevision, total: count };
  await transaction.getRepository(CountRow).insert(row);
}

export async function addToTotals(
  transaction: Transaction,
  { view, dayNumber }: DailyDownload,
  count: number,
): Promise<void> {
  const { downloads, popularity } = entries;
  const where = matching(entries, { entryKey: view.entryKey });
  const lock = transaction.dialect === 'mysql' ? sql`FOR UPDATE` : sql``;
  const [entry] = await transaction.select({ downloads }, sql`FROM ${entries} WHERE ${where} ${lock}`);
  const total = (entry?.downloads ?? 0) + count;
  await transaction.execute(
    sql`UPDATE ${entries} SET ${downloads.unqualified} = ${total}, ${popularity.unqualified} = ${popularityOf(total)}
        WHERE ${where}`,
  );
  await countActivity(transaction, 'archive-download', view, dayNumber, count);
}

export function createDownloadCounter(database: Database): DownloadCounter {
  return new Tallies<DailyDownload>(database, {
    keyOf: ({ view, dayNumber }) => `${dayNumber} ${view.entryKey} ${view.series} ${view.revision}`,
    groupOf: ({ view }) => view.entryKey,
    add: addToTotals,
  });
}
