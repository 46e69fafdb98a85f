import { setImmediate } from 'node:timers/promises';
import { recordAudit } from '../../../platform/audit.js';
import { groupBy } from '../../../platform/database/loaders.js';
import { dayOf, today } from '../../../platform/days.js';
import { invalidField, limitExceeded } from '../../../platform/errors.js';
import { DAY_MS } from '../../../platform/units.js';
import type { CharmDownloadInput } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { entryKeyOf, parseId } from '../rules/ids.js';
import { requireStoreAdmin } from './access.js';
import { addToTotals, countActivity } from './activity.js';
import { noSuchId, resolveForReading, resolveTarget } from './lookup.js';
import type { UploadId } from './upload-rules.js';

const MAX_REPORTED_DOWNLOADS = 1000;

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
