import { type Loader, batchLoader, groupBy } from '../../../platform/database/loaders.js';
import { type Sql, isIn, sql } from '../../../platform/database/sql.js';
import { type DayTotal, today } from '../../../platform/days.js';
import type { BaseContext } from '../../../platform/graph/subgraph.js';
import type { CharmDownloadCounts } from '../../../schema/generated/charms.js';
import { counts, entries } from '../entities.js';
import { countable } from './access.js';

export const DOWNLOADS = sql`activity = 'archive-download'`;
export const WITH_COUNTED_ENTRY = sql`JOIN ${entries} AS entry ON entry.entryKey = ${counts}.entryKey`;

export interface RevisionDownloads extends CharmDownloadCounts {
  entryKey: string;
  name: string;
  series: string;
  revision: number;
}

export interface DownloadLoaders {
  downloadsByEntry: Loader<string, RevisionDownloads[]>;
  /** Of the revisions that have an alias under a name, whoever owns them. */
  downloadsByAlias: Loader<string, RevisionDownloads[]>;
  downloadsByOwner: Loader<string, number>;
  /** By `ENTRY_KEY FIRST_DAY`. */
  downloadDays: Loader<string, DayTotal[]>;
}

function perRevision(
  context: BaseContext,
  column: 'entryKey' | 'name',
  condition: () => Sql,
): Loader<string, RevisionDownloads[]> {
  const sought = column === 'name' ? sql`${counts}.name` : sql`${counts}.entryKey`;
  return batchLoader(async (keys) => {
    const last = (days: number): Sql =>
      sql`SUM(CASE WHEN dayNumber > ${today() - days} THEN total ELSE 0 END)`;
    // No index has the order of "+ 0". Without it SQLite reads every count, to save sorting a few.
    const rows = await context.database.query<RevisionDownloads>(
      sql`SELECT ${counts}.entryKey, ${counts}.name, series, revision,
            SUM(total) AS total, ${last(1)} AS day, ${last(7)} AS week, ${last(30)} AS month
          FROM ${counts} ${WITH_COUNTED_ENTRY}
          WHERE ${DOWNLOADS} AND ${isIn(sought, keys)} AND ${condition()}
          GROUP BY revision + 0, revision, series, ${counts}.entryKey, ${counts}.name`,
    );
    const groups = groupBy(rows, (row) => row[column]);
    return keys.map((key) => groups.get(key) ?? []);
  });
}

export function createDownloadLoaders(context: BaseContext): DownloadLoaders {
  const { database } = context;
  return {
    downloadsByEntry: perRevision(context, 'entryKey', () => sql`1 = 1`),
    downloadsByAlias: perRevision(context, 'name', () => sql`aliasRevision >= 0 AND ${countable(context)}`),

    downloadsByOwner: batchLoader(async (keys) => {
      const rows = await database.query<{ ownerKey: string; total: number }>(
        sql`SELECT ownerKey, SUM(downloads) AS total FROM ${entries} AS entry
            WHERE ${isIn(sql`ownerKey`, keys)} AND ${countable(context)} GROUP BY ownerKey`,
      );
      const totals = new Map(rows.map(({ ownerKey, total }) => [ownerKey, total]));
      return keys.map((key) => totals.get(key) ?? 0);
    }),

    downloadDays: batchLoader(async (keys) => {
      const pairs = keys.map((key) => key.split(' '));
      const entryKeys = pairs.map(([entryKey = '']) => entryKey);
      // "+ 0" keeps the planner off the index of all charms' days.
      const rows = await database.query<DayTotal & { entryKey: string }>(
        sql`SELECT entryKey, dayNumber, SUM(total) AS total FROM ${counts}
            WHERE ${DOWNLOADS} AND ${isIn(sql`entryKey`, entryKeys)}
              AND dayNumber + 0 >= ${Math.min(...pairs.map(([, day]) => Number(day)))}
            GROUP BY entryKey, dayNumber`,
      );
      const groups = groupBy(rows, (row) => row.entryKey);
      return entryKeys.map((entryKey) => groups.get(entryKey) ?? []);
    }),
  };
}
