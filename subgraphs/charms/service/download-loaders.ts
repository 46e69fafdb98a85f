import { MoreThanOrEqual } from 'typeorm';
import { innerJoin, matching } from '../../../platform/database/conditions.js';
import { type Loader, batchLoader, groupBy } from '../../../platform/database/loaders.js';
import { type Sql, allOf, isIn, sql } from '../../../platform/database/sql.js';
import { type DayTotal, today } from '../../../platform/days.js';
import type { BaseContext } from '../../../platform/graph/subgraph.js';
import { type CountRow, counts, entries } from '../entities.js';
import { countable } from './access.js';

export const DOWNLOADS = matching(counts, { activity: 'archive-download' });
export const TOTAL = sql<number>`SUM(${counts.total})`;
export const WITH_COUNTED_ENTRY = innerJoin(entries, { entryKey: counts.entryKey });

type RevisionDownloads = Pick<CountRow, 'entryKey' | 'name' | 'series' | 'revision'> &
  Record<'total' | 'day' | 'week' | 'month', number>;

export interface DownloadLoaders {
  downloadsByEntry: Loader<string, RevisionDownloads[]>;
  /** Of the revisions that have an alias under a name, whoever owns them. */
  downloadsByAlias: Loader<string, RevisionDownloads[]>;
  downloadsByOwner: Loader<string, number>;
  /** By `ENTRY_KEY FIRST_DAY`. */
  downloadDays: Loader<string, DayTotal[]>;
}

function totalOfLast(days: number): Sql<number> {
  return sql`SUM(CASE WHEN ${counts.dayNumber} > ${today() - days} THEN ${counts.total} ELSE 0 END)`;
}

function perRevision(
  { database }: BaseContext,
  column: 'entryKey' | 'name',
  conditions: () => Sql[] = () => [],
): Loader<string, RevisionDownloads[]> {
  return batchLoader(async (keys) => {
    const { entryKey, name, series, revision } = counts;
    const totals = { total: TOTAL, day: totalOfLast(1), week: totalOfLast(7), month: totalOfLast(30) };
    // No index has the order of "+ 0". Without it SQLite reads every count, to save sorting a few.
    const rows = await database.select(
      { entryKey, name, series, revision, ...totals },
      sql`FROM ${counts} ${WITH_COUNTED_ENTRY}
          WHERE ${allOf([DOWNLOADS, isIn(counts[column], keys), ...conditions()])}
          GROUP BY ${revision} + 0, ${revision}, ${series}, ${entryKey}, ${name}`,
    );
    const groups = groupBy(rows, (row) => row[column]);
    return keys.map((key) => groups.get(key) ?? []);
  });
}

export function createDownloadLoaders(context: BaseContext): DownloadLoaders {
  const { database } = context;
  return {
    downloadsByEntry: perRevision(context, 'entryKey'),
    downloadsByAlias: perRevision(context, 'name', () => [
      matching(counts, { aliasRevision: MoreThanOrEqual(0) }),
      countable(context),
    ]),

    downloadsByOwner: batchLoader(async (keys) => {
      const { ownerKey, downloads } = entries;
      const rows = await database.select(
        { ownerKey, total: sql<number>`SUM(${downloads})` },
        sql`FROM ${entries} WHERE ${isIn(ownerKey, keys)} AND ${countable(context)} GROUP BY ${ownerKey}`,
      );
      const totals = new Map(rows.map((row) => [row.ownerKey, row.total]));
      return keys.map((key) => totals.get(key) ?? 0);
    }),

    downloadDays: batchLoader(async (keys) => {
      const { entryKey, dayNumber } = counts;
      const pairs = keys.map((key) => key.split(' '));
      const entryKeys = pairs.map(([key = '']) => key);
      // "+ 0" keeps the planner off the index of all charms' days.
      const rows = await database.select(
        { entryKey, dayNumber, total: TOTAL },
        sql`FROM ${counts} WHERE ${DOWNLOADS} AND ${isIn(entryKey, entryKeys)}
              AND ${dayNumber} + 0 >= ${Math.min(...pairs.map(([, day]) => Number(day)))}
            GROUP BY ${entryKey}, ${dayNumber}`,
      );
      const groups = groupBy(rows, (row) => row.entryKey);
      return entryKeys.map((key) => groups.get(key) ?? []);
    }),
  };
}
