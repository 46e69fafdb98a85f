import { setImmediate } from 'node:timers/promises';
import { recordAudit } from '../../../platform/audit.js';
import type { ByteSource, StoredBlob } from '../../../platform/blobs/bytes.js';
import { type Download, grantBlobDownload, grantDownload } from '../../../platform/blobs/downloads.js';
import { groupBy } from '../../../platform/database/loaders.js';
import { dayOf, today } from '../../../platform/days.js';
import { invalidField, limitExceeded } from '../../../platform/errors.js';
import { DAY_MS } from '../../../platform/units.js';
import type { CharmDownloadInput } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { entryKeyOf, parseId } from '../rules/ids.js';
import type { Revision } from '../rules/resolution.js';
import { requireStoreAdmin } from './access.js';
import { type DownloadCounter, type Subject, addToTotals, countActivity } from './activity.js';
import { blobOf } from './contents.js';
import { noSuchId, resolveForReading, resolveTarget } from './lookup.js';
import type { UploadId } from './upload-rules.js';

export const ARCHIVE_SOURCE = 'archive';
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

type ArchiveKey = [archive: StoredBlob, subject: Subject];

export function grantArchive(context: Context, view: Revision, counted: boolean): Download {
  if (!counted) return grantBlobDownload(context, blobOf(view));
  const { entryKey, owner, name, series, revision, aliasRevision } = view;
  const key: ArchiveKey = [blobOf(view), { entryKey, owner, name, series, revision, aliasRevision }];
  return grantDownload(context, ARCHIVE_SOURCE, JSON.stringify(key), view.size);
}

/** A download counts when the whole archive is opened, so that no cheaper request can raise a count. */
export function archiveSource(
  { blobs, logger }: Pick<Context, 'blobs' | 'logger'>,
  counter: DownloadCounter,
): ByteSource {
  return async (key, range, isNewDownload) => {
    const [blob, view] = JSON.parse(key) as ArchiveKey;
    const bytes = await blobs.download(blob, range);
    const isWhole = !range || range.end - range.start + 1 === blob.size;
    if (!isWhole || !isNewDownload()) return bytes;
    counter.count({ view, dayNumber: today() });
    // Clients read the statistics straight after, so this waits, but with all other downloads of this turn.
    await setImmediate();
    // A full disk should not stop deployments.
    await counter
      .store()
      .catch((error: unknown) => logger.warn({ err: error }, 'download count not stored yet'));
    return bytes;
  };
}

/** Clients of release 0.1.0 report each download that they make, which has been counted already. */
export async function acknowledgeDownload(context: Context, text: string): Promise<boolean> {
  const id = parseId(text);
  if (!(await resolveForReading(context, id))) throw noSuchId(id);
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
      action: 'charm.add-downloads' as const,
      subject,
      details: { count: added.length },
    }));
    await recordAudit(context, transaction, events);
  });
  return true;
}
