import { hash } from 'node:crypto';
import { IsNull } from 'typeorm';
import { canOperateFleet, requireFleetOperator } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import type { StoredBlob } from '../../../platform/blobs/bytes.js';
import { type Download, grantBlobDownload } from '../../../platform/blobs/downloads.js';
import type { Caller } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import { matching } from '../../../platform/database/conditions.js';
import { conflict, invalidField } from '../../../platform/errors.js';
import { newId } from '../../../platform/ids.js';
import type { Page } from '../../../platform/paging.js';
import { requirePuppetAccess } from '../../../puppet/path-rules/puppet-access.js';
import type { Method } from '../../../puppet/path-rules/rules.js';
import { isLongerThan } from '../../../platform/text.js';
import { MIB } from '../../../platform/units.js';
import type {
  MutationstoreBucketFileArgs,
  QuerybucketBackupsArgs,
  QuerybucketFileArgs,
} from '../../../schema/generated/environments.js';
import type { Context } from '../context.js';
import { BucketBackupRow, BucketFileRow, bucketBackups } from '../entities.js';
import { digestOf } from '../files/checksums.js';
import { splitPath } from '../files/file-tree.js';
import { environmentSettings } from '../settings.js';
import { requireDeployed } from './environments.js';

const MAX_PATH_CHARACTERS = 4096;
const DIGEST_LENGTHS = new Map(
  Object.entries({ md5: 32, sha1: 40, sha224: 56, sha256: 64, sha384: 96, sha512: 128 }),
);

interface BucketKey {
  algorithm: string;
  checksum: string;
  path: string | null;
}

/** A URL does not keep the slash before an absolute path, so every path but a Windows one is given it. */
function normalPath(path: string | null | undefined): string | null {
  const joined = splitPath(path ?? '').join('/');
  if (isLongerThan(joined, MAX_PATH_CHARACTERS)) {
    throw invalidField('path', `The path is longer than ${MAX_PATH_CHARACTERS} characters.`);
  }
  if (joined === '') return null;
  return /^[a-z]:/i.test(joined) ? joined : `/${joined}`;
}

async function authorizedKey(
  context: Context,
  method: Method,
  args: QuerybucketFileArgs,
): Promise<BucketKey> {
  const checksum = args.checksum.toLowerCase();
  const path = normalPath(args.path);
  requirePuppetAccess(context, {
    method,
    path: ['file_bucket_file', checksum, ...splitPath(path ?? '')].join('/'),
    environment: args.environment,
    role: 'operator',
    action: 'use the file bucket',
  });
  await requireDeployed(context, args.environment);
  const [, algorithm = '', digest = ''] = /^(\w+)\/([0-9a-f]+)$/.exec(checksum) ?? [];
  if (DIGEST_LENGTHS.get(algorithm) !== digest.length) {
    const algorithms = [...DIGEST_LENGTHS.keys()].join(', ');
    throw invalidField(
      'checksum',
      `The checksum must be ALGORITHM/HEX, with a whole digest by ${algorithms}.`,
    );
  }
  return { algorithm, checksum, path };
}

function pathKeyOf(path: string | null): string {
  return hash('sha256', path ?? '');
}

function certnameOf(caller: Caller): string | null {
  return caller.kind === 'node' ? caller.certname : null;
}

/** Checksums show in logs and reports, so knowing one is not enough: only operators find what others sent. */
async function lookUp(
  { caller, database }: Context,
  { checksum, path }: BucketKey,
): Promise<BucketFileRow | null> {
  const sent = await database.getRepository(BucketBackupRow).existsBy({
    checksum,
    ...(!canOperateFleet(caller) && { certname: certnameOf(caller) ?? IsNull() }),
    ...(path !== null && { pathKey: pathKeyOf(path) }),
  });
  return sent ? database.getRepository(BucketFileRow).findOneBy({ checksum }) : null;
}

export async function findBucketFile(
  context: Context,
  args: QuerybucketFileArgs,
): Promise<BucketFileRow | null> {
  return lookUp(context, await authorizedKey(context, 'head', args));
}

export async function bucketFileContent(
  context: Context,
  args: QuerybucketFileArgs,
): Promise<Download | null> {
  const file = await lookUp(context, await authorizedKey(context, 'get', args));
  return file && grantBlobDownload(context, { ...file, id: file.blobId });
}

/** The rules for a node's exact path are checked once that is known, by `storeBucketFile`. */
export function bucketUploadLimit(context: Context): number {
  if (context.caller.kind !== 'node') {
    requirePuppetAccess(context, {
      method: 'put',
      path: 'file_bucket_file/',
      role: 'operator',
      action: 'use the file bucket',
    });
  }
  return context.settings.of(environmentSettings).maxBucketFileMib * MIB;
}

export async function storeBucketFile(
  context: Context,
  args: MutationstoreBucketFileArgs,
): Promise<BucketFileRow> {
  const { blobs, caller, database } = context;
  if (caller.kind !== 'node') await authorizedKey(context, 'put', args);
  return blobs.consume(args.upload, caller, async (blob) => {
    const { algorithm, path } = await authorizedKey(context, 'put', args);
    const digest = algorithm === 'sha256' ? blob.sha256 : await digestOf(algorithm, await blobs.open(blob));
    return database.transaction(async (transaction) => {
      const file = await replaceFile(context, transaction, `${algorithm}/${digest}`, blob);
      await noteBackup(context, transaction, file, path);
      return file;
    });
  });
}

/** The new copy always takes the place of the old, so that sending a file again repairs a damaged one. */
async function replaceFile(
  { blobs }: Context,
  transaction: Transaction,
  checksum: string,
  blob: StoredBlob,
): Promise<BucketFileRow> {
  const file = { checksum, blobId: blob.id, sha256: blob.sha256, size: blob.size, storedAt: Date.now() };
  const files = transaction.getRepository(BucketFileRow);
  const earlier = await files.lockOneBy({ checksum });
  if (earlier && earlier.sha256 !== blob.sha256) {
    throw conflict(`The bucket has other content under ${checksum}. Use a stronger digest_algorithm.`);
  }
  await blobs.claim(transaction, blob);
  if (earlier) {
    await blobs.release(transaction, [earlier.blobId]);
    await files.update({ checksum }, file);
  } else {
    await files.insert(file);
  }
  return file;
}

async function noteBackup(
  { caller }: Context,
  transaction: Transaction,
  { checksum, storedAt }: BucketFileRow,
  path: string | null,
): Promise<void> {
  const [certname, pathKey] = [certnameOf(caller), pathKeyOf(path)];
  const backups = transaction.getRepository(BucketBackupRow);
  if (await backups.existsBy({ checksum, certname: certname ?? IsNull(), pathKey })) return;
  await backups.insert({ id: newId(), checksum, pathKey, path, certname, storedAt });
}

export function listBucketBackups(context: Context, args: QuerybucketBackupsArgs): Page<BucketBackupRow> {
  requireFleetOperator(context.caller, 'list backups');
  const where = [
    args.certname != null && matching(bucketBackups, { certname: args.certname }),
    args.path != null && matching(bucketBackups, { pathKey: pathKeyOf(normalPath(args.path)) }),
  ];
  return context.pager.list({ table: bucketBackups, where, order: [[bucketBackups.id, 'DESC']] }, args);
}

export function deleteBucketFile(context: Context, given: string): Promise<boolean> {
  requireFleetOperator(context.caller, 'delete backups');
  const checksum = given.toLowerCase();
  return context.database.transaction(async (transaction) => {
    const files = transaction.getRepository(BucketFileRow);
    const file = await files.lockOneBy({ checksum });
    if (!file) return false;
    await transaction.getRepository(BucketBackupRow).delete({ checksum });
    await files.delete({ checksum });
    await context.blobs.release(transaction, [file.blobId]);
    await recordAudit(context, transaction, { action: 'bucket.delete', subject: checksum });
    return true;
  });
}
