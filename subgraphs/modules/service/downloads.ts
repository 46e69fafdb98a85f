import { MoreThanOrEqual } from 'typeorm';
import { requireCatalogueAccess } from '../../../platform/access.js';
import type { BlobStore } from '../../../platform/blobs/blob-store.js';
import type { ByteSource, StoredBlob } from '../../../platform/blobs/bytes.js';
import { type Download, grantDownload } from '../../../platform/blobs/downloads.js';
import { loginKey } from '../../../platform/caller.js';
import { matching } from '../../../platform/database/conditions.js';
import { sql } from '../../../platform/database/sql.js';
import { downloadSeries, today } from '../../../platform/days.js';
import type { ModuleDownloadDay, QuerymoduleDownloadsByDayArgs } from '../../../schema/generated/modules.js';
import type { Context } from '../context.js';
import { type ReleaseRow, dailyDownloads } from '../entities.js';
import { moduleKey } from '../rules/slugs.js';
import type { DownloadCounter, Downloaded } from './download-counter.js';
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
  return async (key, range, isNewDownload) => {
    const [blob, release] = JSON.parse(key) as FileKey;
    const bytes = await blobs.download(blob, range);
    if (isNewDownload()) counter.count({ ...release, dayNumber: today() });
    return bytes;
  };
}

export function downloadsByDay(
  context: Context,
  { days, module, owner }: QuerymoduleDownloadsByDayArgs & { days: number },
): Promise<ModuleDownloadDay[]> {
  requireCatalogueAccess(context);
  const { dayNumber, downloads } = dailyDownloads;
  return downloadSeries(days, MAX_DAYS, (firstDay) => {
    const where = matching(dailyDownloads, {
      dayNumber: MoreThanOrEqual(firstDay),
      ...(module != null && { moduleKey: moduleKey(module) }),
      ...(owner != null && { ownerKey: loginKey(owner) }),
    });
    return context.database.select(
      { dayNumber, total: sql<number>`SUM(${downloads})` },
      sql`FROM ${dailyDownloads} WHERE ${where} GROUP BY ${dayNumber}`,
    );
  });
}
