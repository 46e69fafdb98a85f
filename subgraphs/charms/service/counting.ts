import { setImmediate } from 'node:timers/promises';
import { recordAudit } from '../../../platform/audit.js';
import { loginKey } from '../../../platform/caller.js';
import type { Database } from '../../../platform/database/database.js';
import { groupBy } from '../../../platform/database/loaders.js';
import type { Transaction } from '../../../platform/database/session.js';
import { sql } from '../../../platform/database/sql.js';
import { Tallies } from '../../../platform/database/tallies.js';
import { dayOf, today } from '../../../platform/days.js';
import { invalidField, limitExceeded } from '../../../platform/errors.js';
import { DAY_MS } from '../../../platform/units.js';
import type { CharmDownloadInput } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { type Activity, type CountRow, counts, entries } from '../entities.js';
import { entryKeyOf, parseId } from '../rules/ids.js';
import type { Revision } from '../rules/resolution.js';
import { popularityOf } from '../rules/search-text.js';
import { requireStoreAdmin } from './access.js';
import { noSuchId, resolveForReading, resolveTarget } from './lookup.js';
import type { UploadId } from './upload-rules.js';

const MAX_REPORTED_DOWNLOADS = 1000;

type Subject = Pick<CountRow, 'entryKey' | 'owner' | 'name' | 'series' | 'revision' | 'aliasRevision'>;

interface DailyDownload {
  view: Revision;
  dayNumber: number;
}

export type DownloadCounter = Tallies<DailyDownload>;

export async function countActivity(
  transaction: Transaction,
  activity: Activity,
  subject: Subject,
  dayNumber = today(),
  count = 1,
): Promise<void> {
  const { entryKey, owner, name, series, revision, aliasRevision } = subject;
  const matched = await transaction.execute(
    sql`UPDATE ${counts} SET total = total + ${count} WHERE activity = ${activity} AND entryKey = ${entryKey}
        AND series = ${series} AND revision = ${revision} AND dayNumber = ${dayNumber}`,
  );
  if (matched > 0) return;
  const key = { activity, entryKey, series, revision, dayNumber };
  await transaction.insert(counts, {
    ...key,
    owner,
    ownerKey: loginKey(owner),
    name,
    aliasRevision,
    total: count,
  });
}

export function countFailedUpload({ database }: Context, { owner, name, series }: UploadId): Promise<void> {
  const subject = {
    entryKey: entryKeyOf(owner, name),
    owner,
    name,
    series: series ?? '',
    revision: -1,
    aliasRevision: null,
  };
  return database.transaction((transaction) => countActivity(transaction, 'archive-failed-upload', subject));
}

async function addToTotals(
  transaction: Transaction,
  { view, dayNumber }: DailyDownload,
  count: number,
): Promise<void> {
  const where = sql`entryKey = ${view.entryKey}`;
  const downloads = ((await transaction.lock(entries, where))?.downloads ?? 0) + count;
  await transaction.update(entries, where, { downloads, popularity: popularityOf(downloads) });
  await countActivity(transaction, 'archive-download', view, dayNumber, count);
}

export function createDownloadCounter(database: Database): DownloadCounter {
  return new Tallies<DailyDownload>(database, {
    keyOf: ({ view, dayNumber }) => `${dayNumber} ${view.id}`,
    groupOf: ({ view }) => view.entryKey,
    add: addToTotals,
  });
}

export async function recordDownload(context: Context, text: string): Promise<boolean> {
  const id = parseId(text);
  const view = await resolveForReading(context, id);
  if (!view) throw noSuchId(id);
  context.downloads.count({ view, dayNumber: today() });
  // Clients read the statistics straight after, so this waits, but with all other downloads of this turn.
  await setImmediate();
  await context.downloads.store();
  return true;
}

export async function addDownloads(
  context: Context,
  downloads: readonly CharmDownloadInput[],
): Promise<boolean> {
  requireStoreAdmin(context, 'PUBLISH', 'add to download counts');
  if (downloads.length > MAX_REPORTED_DOWNLOADS)
    throw limitExceeded(`At most ${MAX_REPORTED_DOWNLOADS} downloads can be added at once.`);
  const now = Date.now();
  const found = await Promise.all(
    downloads.map(async ({ id, at }) => {
      const time = at ?? now;
      if (time < 0 || time > now + DAY_MS)
        throw invalidField('at', 'A download must lie between 1970 and now.');
      return { view: await resolveTarget(context, parseId(id)), dayNumber: dayOf(time) };
    }),
  );
  await context.database.transaction(async (transaction) => {
    for (const download of found) await addToTotals(transaction, download, 1);
    const events = [...groupBy(found, ({ view }) => view.entryKey)].map(([subject, added]) => ({
      action: 'charm.add-downloads',
      subject,
      details: { count: added.length },
    }));
    await recordAudit(context, transaction, events);
  });
  return true;
}
