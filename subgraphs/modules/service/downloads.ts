import { requireCatalogueAccess } from '../../../platform/access.js';
import type { BlobStore } from '../../../platform/blobs/blob-store.js';
import type { ByteSource, StoredBlob } from '../../../platform/blobs/bytes.js';
import { type Download, grantDownload } from '../../../platform/blobs/downloads.js';
import { loginKey } from '../../../platform/caller.js';
import { allOf, sql } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import { DAY_MS } from '../../../platform/units.js';
import type { ModuleDownloadDay, QuerymoduleDownloadsByDayArgs } from '../../../schema/generated/modules.js';
import type { Context } from '../context.js';
import { type ReleaseRow, dailyDownloads } from '../entities.js';
import { moduleKey } from '../rules/slugs.js';
import { type DownloadCounter, type Downloaded, today } from './download-counter.js';
import { fetchFile } from './mirror-files.js';

const MAX_DAYS = 1000;

export const RELEASE_FILES = 'release';

type FileKey = [blob: StoredBlob, release: Downloaded];

export async function grantRelease(context: Context, release: ReleaseRow): Promise<Download | null> {
  const stored = release.blobId === null ? await fetchFile(context, release) : release;
  const { blobId: id, fileSize: size, fileSha256: sha256 } = stored;
  if (id === null || sha256 === null) return null;
  const { releaseKey, ownerKey } = release;
  const key: FileKey = [
    { id, size, sha256 },
    { releaseKey, moduleKey: release.moduleKey, ownerKey },
  ];
  return grantDownload(context, RELEASE_FILES, JSON.stringify(key), size);
}

/** A download counts when its bytes are opened, and not when it is merely granted. */
export function releaseFiles(blobs: BlobStore, counter: DownloadCounter): ByteSource {
  return async (key, range) => {
    const [blob, release] = JSON.parse(key) as FileKey;
    const bytes = await blobs.download(blob, range);
    counter.count({ ...release, dayNumber: today() });
    return bytes;
  };
}

export async function downloadsByDay(
  context: Context,
  { days, module, owner }: QuerymoduleDownloadsByDayArgs & { days: number },
): Promise<ModuleDownloadDay[]> {
  requireCatalogueAccess(context);
  if (days < 1 || days > MAX_DAYS)
    throw invalidField('days', `"days" must be from 1 to ${MAX_DAYS}, not ${days}.`);
  const firstDay = today() - days + 1;
  const where = allOf([
    sql`dayNumber >= ${firstDay}`,
    module != null && sql`moduleKey = ${moduleKey(module)}`,
    owner != null && sql`ownerKey = ${loginKey(owner)}`,
  ]);
  const totals = await context.database.query<{ dayNumber: number; total: number }>(
    sql`SELECT dayNumber, SUM(downloads) AS total FROM ${dailyDownloads} WHERE ${where} GROUP BY dayNumber`,
  );
  const byDay = new Map(totals.map(({ dayNumber, total }) => [dayNumber, total]));
  return Array.from({ length: days }, (_, index) => ({
    date: new Date((firstDay + index) * DAY_MS).toISOString().slice(0, 10),
    downloads: byDay.get(firstDay + index) ?? 0,
  }));
}
