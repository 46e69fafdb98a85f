import { recordAudit } from '../../../platform/audit.js';
import { loginKey } from '../../../platform/caller.js';
import { groupBy } from '../../../platform/database/loaders.js';
import type { Transaction } from '../../../platform/database/session.js';
import { sql } from '../../../platform/database/sql.js';
import { invalidField, limitExceeded } from '../../../platform/errors.js';
import { DAY_MS } from '../../../platform/units.js';
import type { CharmDownloadInput } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { dayOf } from '../days.js';
import { type Activity, type CountRow, counts, entries } from '../entities.js';
import { entryKeyOf, parseId } from '../ids.js';
import type { Revision } from '../resolution.js';
import { popularityOf } from '../search-text.js';
import { requireStoreAdmin } from './access.js';
import { noSuchId, resolveForReading, resolveTarget } from './lookup.js';
import type { UploadId } from './upload-rules.js';

const MAX_REPORTED_DOWNLOADS = 1000;

type Subject = Pick<CountRow, 'entryKey' | 'owner' | 'name' | 'series' | 'revision' | 'aliasRevision'>;

export async function countActivity(
  transaction: Transaction,
  activity: Activity,
  subject: Subject,
  time = Date.now(),
): Promise<void> {
  const { entryKey, owner, name, series, revision, aliasRevision } = subject;
  const dayNumber = dayOf(time);
  const matched = await transaction.execute(
    sql`UPDATE ${counts} SET total = total + 1 WHERE activity = ${activity} AND entryKey = ${entryKey}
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
    total: 1,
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

async function countDownload(transaction: Transaction, view: Revision, time: number): Promise<void> {
  const where = sql`entryKey = ${view.entryKey}`;
  const downloads = ((await transaction.lock(entries, where))?.downloads ?? 0) + 1;
  await transaction.update(entries, where, { downloads, popularity: popularityOf(downloads) });
  await countActivity(transaction, 'archive-download', view, time);
}

export async function recordDownload(context: Context, text: string): Promise<boolean> {
  const id = parseId(text);
  const view = await resolveForReading(context, id);
  if (!view) throw noSuchId(id);
  await context.database.transaction((transaction) => countDownload(transaction, view, Date.now()));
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
      return { view: await resolveTarget(context, parseId(id)), time };
    }),
  );
  await context.database.transaction(async (transaction) => {
    for (const { view, time } of found) await countDownload(transaction, view, time);
    const events = [...groupBy(found, ({ view }) => view.entryKey)].map(([subject, added]) => ({
      action: 'charm.add-downloads',
      subject,
      details: { count: added.length },
    }));
    await recordAudit(context, transaction, events);
  });
  return true;
}
