import { hash } from 'node:crypto';
import { join } from 'node:path';
import { In, LessThan } from 'typeorm';
import type { StoredBlob } from '../../../platform/blobs/bytes.js';
import { type Download, grantBlobDownload } from '../../../platform/blobs/downloads.js';
import { SYSTEM } from '../../../platform/caller.js';
import type { Reader } from '../../../platform/database/session.js';
import { exists, innerJoin, matching, not } from '../../../platform/database/conditions.js';
import { limit, sql } from '../../../platform/database/sql.js';
import { conflict, forbidden } from '../../../platform/errors.js';
import { requirePuppetAccess } from '../../../puppet/path-rules/puppet-access.js';
import { DAY_MS } from '../../../platform/units.js';
import type { QuerystaticFileContentArgs } from '../../../schema/generated/environments.js';
import { MAX_STATIC_BYTES, STATIC_PATH } from '../catalogs/static-metadata.js';
import type { DirectoryEnvironment } from '../code/code-folder.js';
import type { CodeVersion } from '../code/code-versions.js';
import { stampOf, statOf } from '../code/disk.js';
import type { Context } from '../context.js';
import { StaticContentRow, StaticFileRow, catalogs, staticContents, staticFiles } from '../entities.js';
import { grantFile, openFile } from '../files/file-bytes.js';
import { FileTree, type Located, splitPath } from '../files/file-tree.js';
import { requireEnvironment } from './environments.js';

/** How long a version's files are kept at least. They stay for as long as any node's latest catalog names it. */
const RETENTION_MS = 7 * DAY_MS;
const PRUNED_PER_TRANSACTION = 500;
const PIN = { pathKey: staticFiles.pathKey, sha256: staticFiles.sha256 };

interface Pin {
  path: string;
  pathKey: string;
  sha256: string;
  file: Located;
}

function pathKeyOf(environment: string, path: string): string {
  return hash('sha256', `${environment}/${path}`);
}

export async function staticFileContent(
  context: Context,
  { environment: name, codeId, path: given }: QuerystaticFileContentArgs,
): Promise<Download | null> {
  const path = splitPath(given).join('/');
  requirePuppetAccess(context, {
    method: 'get',
    path: `static_file_content/${path}`,
    environment: name,
    role: 'operator',
    action: 'read served files',
  });
  const [, module, part, rest] = STATIC_PATH.exec(path) ?? [];
  if (!module || !part || !rest) {
    throw forbidden("Static content must lie in a module's files, lib, scripts or tasks folder.");
  }
  const [kept] = await context.database.select(
    staticContents,
    sql`FROM ${staticFiles} ${innerJoin(staticContents, { sha256: staticFiles.sha256 })}
        WHERE ${matching(staticFiles, { codeId, pathKey: pathKeyOf(name, path) })}`,
  );
  if (kept) return grantBlobDownload(context, { ...kept, id: kept.blobId });
  const environment = requireEnvironment(context, name);
  const entry = FileTree.inModule(join(environment.folder, module.slice(0, -1)), part)?.find(
    rest.split('/'),
    true,
  );
  if (!entry?.stats.isFile()) return null;
  // After finding the file, so that a change in between is seen here or when it is opened.
  return (await context.versions.current(environment)).codeId === codeId ? grantFile(context, entry) : null;
}

/** Keeps the files that a static catalog names. Throws CONFLICT if they may not be those of `version`. */
export async function pinFiles(
  context: Context,
  environment: DirectoryEnvironment,
  { codeId }: CodeVersion,
  files: ReadonlyMap<string, Located>,
): Promise<void> {
  const changed = (): Error => conflict('The code changed during the compile.');
  const wanted: Pin[] = [];
  for (const [path, file] of files) {
    const sha256 = await context.checksums.of(file.realPath, file.stats, 'SHA256');
    wanted.push({ path, pathKey: pathKeyOf(environment.name, path), sha256, file });
  }
  const pinned = await pinnedContents(context.database, codeId, wanted);
  if (wanted.some(({ pathKey, sha256 }) => (pinned.get(pathKey) ?? sha256) !== sha256)) throw changed();
  const missing = wanted.filter(({ pathKey }) => !pinned.has(pathKey));
  if (missing.length === 0) return;
  const { versions } = context;
  const areKnown = missing.every(({ path, file }) =>
    versions.isPartOf(environment, codeId, path, file.stats),
  );
  // A file that is the same before and after this look is the one that went into the code id.
  if (!areKnown && (await versions.current(environment)).codeId !== codeId) throw changed();
  if (missing.some(({ file }) => hasChanged(file))) throw changed();
  const stored = await storedContents(context.database, missing);
  const staged = new Map<string, StoredBlob>();
  for (const { sha256, file } of missing) {
    if (stored.has(sha256) || staged.has(sha256)) continue;
    const blob = await context.blobs.stage(await openFile(file), SYSTEM, MAX_STATIC_BYTES);
    if (blob.sha256 !== sha256) throw changed();
    staged.set(sha256, blob);
  }
  await savePins(context, codeId, missing, staged);
}

function hasChanged({ realPath, stats }: Located): boolean {
  const now = statOf(realPath);
  return now === null || stampOf(now) !== stampOf(stats);
}

async function pinnedContents(
  reader: Reader,
  codeId: string,
  pins: readonly Pin[],
): Promise<Map<string, string>> {
  if (pins.length === 0) return new Map();
  const keys = pins.map(({ pathKey }) => pathKey);
  const rows = await reader.select(
    PIN,
    sql`FROM ${staticFiles} WHERE ${matching(staticFiles, { codeId, pathKey: In(keys) })}`,
  );
  return new Map(rows.map(({ pathKey, sha256 }) => [pathKey, sha256]));
}

async function storedContents(reader: Reader, pins: readonly Pin[]): Promise<Set<string>> {
  const hashes = pins.map(({ sha256 }) => sha256);
  const rows = await reader.getRepository(StaticContentRow).findBy({ sha256: In(hashes) });
  return new Set(rows.map(({ sha256 }) => sha256));
}

function savePins(
  { database, blobs }: Context,
  codeId: string,
  pins: readonly Pin[],
  staged: ReadonlyMap<string, StoredBlob>,
): Promise<void> {
  return database.transaction(async (transaction) => {
    const pinnedAt = Date.now();
    const hashes = [...new Set(pins.map(({ sha256 }) => sha256))];
    const contents = transaction.getRepository(StaticContentRow);
    // Writing to the shared contents keeps a pruning that runs at the same time away from them.
    await contents.update({ sha256: In(hashes) }, { pinnedAt });
    const stored = await storedContents(transaction, pins);
    for (const sha256 of hashes.filter((wanted) => !stored.has(wanted))) {
      const blob = staged.get(sha256);
      if (!blob) throw conflict('A static file was pruned during the compile.');
      await blobs.claim(transaction, blob);
      await contents.insert({ sha256, blobId: blob.id, size: blob.size, pinnedAt });
    }
    await transaction
      .getRepository(StaticFileRow)
      .upsert(pins.map(({ pathKey, sha256 }) => ({ codeId, pathKey, sha256, pinnedAt })));
  });
}

export async function pruneStaticFiles({ database, blobs }: Context): Promise<void> {
  const old = { pinnedAt: LessThan(Date.now() - RETENTION_MS) };
  const inCatalog = exists(catalogs, [matching(catalogs, { codeId: staticFiles.codeId })]);
  const unused = await database.select(
    { codeId: staticFiles.codeId },
    sql`FROM ${staticFiles} WHERE ${matching(staticFiles, old)} AND ${not(inCatalog)} GROUP BY ${staticFiles.codeId}`,
  );
  for (const { codeId } of unused) {
    await database.transaction((transaction) =>
      transaction.getRepository(StaticFileRow).delete({ codeId, ...old }),
    );
  }
  const pinned = exists(staticFiles, [matching(staticFiles, { sha256: staticContents.sha256 })]);
  for (;;) {
    const orphans = await database.select(
      staticContents,
      sql`FROM ${staticContents} WHERE ${matching(staticContents, old)} AND ${not(pinned)} ${limit(PRUNED_PER_TRANSACTION, 0)}`,
    );
    if (orphans.length === 0) return;
    await database.transaction(async (transaction) => {
      for (const { sha256, blobId } of orphans) {
        const { affected } = await transaction.getRepository(StaticContentRow).delete({ sha256, ...old });
        if (affected) await blobs.release(transaction, [blobId]);
      }
    });
  }
}
