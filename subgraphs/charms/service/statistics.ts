import { loginKey } from '../../../platform/caller.js';
import { matching } from '../../../platform/database/conditions.js';
import { allOf, sql } from '../../../platform/database/sql.js';
import { type DownloadDay, downloadSeries } from '../../../platform/days.js';
import type { CharmDownloadCounts, CharmStatistics } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { type EntryRow, counts, entries } from '../entities.js';
import type { Revision } from '../rules/resolution.js';
import { BUNDLE_SERIES, MULTI_SERIES } from '../rules/series.js';
import { countable, requireStoreAccess } from './access.js';
import { DOWNLOADS, TOTAL, WITH_COUNTED_ENTRY } from './download-loaders.js';

const MAX_DAYS = 366;

function sumOf(rows: readonly CharmDownloadCounts[]): CharmDownloadCounts {
  const sum = (span: 'total' | 'day' | 'week' | 'month'): number =>
    rows.reduce((total, row) => total + row[span], 0);
  return { total: sum('total'), day: sum('day'), week: sum('week'), month: sum('month') };
}

/** A multi-series charm carries on from the charms of every series, so that its totals do not start again. */
function sameLine(first: string, second: string): boolean {
  const pair = [first, second];
  return first === second || (pair.includes(MULTI_SERIES) && !pair.includes(BUNDLE_SERIES));
}

export async function statisticsOf({ loaders }: Context, view: Revision): Promise<CharmStatistics> {
  const [own, aliased] = await Promise.all([
    loaders.downloadsByEntry(view.entryKey),
    view.aliasRevision === null ? [] : loaders.downloadsByAlias(view.name),
  ]);
  const all = [...own, ...aliased.filter(({ entryKey }) => entryKey !== view.entryKey)];
  return {
    revision: sumOf(
      own.filter(({ series, revision }) => series === view.series && revision === view.revision),
    ),
    allRevisions: sumOf(all.filter(({ series }) => sameLine(series, view.series))),
  };
}

export function entryDownloadsPerDay(
  context: Context,
  entry: EntryRow,
  days: number,
): Promise<DownloadDay[]> {
  return downloadSeries(days, MAX_DAYS, (firstDay) =>
    context.loaders.downloadDays(`${entry.entryKey} ${firstDay}`),
  );
}

export function storeDownloadsPerDay(
  context: Context,
  days: number,
  owner?: string | null,
): Promise<DownloadDay[]> {
  requireStoreAccess(context);
  const visible = allOf([
    DOWNLOADS,
    owner != null && matching(entries, { ownerKey: loginKey(owner) }),
    countable(context),
  ]);
  return downloadSeries(days, MAX_DAYS, (firstDay) =>
    context.database.select(
      { dayNumber: counts.dayNumber, total: TOTAL },
      sql`FROM ${counts} ${WITH_COUNTED_ENTRY}
          WHERE ${counts.dayNumber} >= ${firstDay} AND ${visible} GROUP BY ${counts.dayNumber}`,
    ),
  );
}
