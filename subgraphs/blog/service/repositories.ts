import { Not } from 'typeorm';
import { actsFor, refusal, requireUser } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { type Caller, loginKey } from '../../../platform/caller.js';
import { nextNumber } from '../../../platform/database/counters.js';
import type { Transaction } from '../../../platform/database/session.js';
import { conflict, notFound } from '../../../platform/errors.js';
import { newId } from '../../../platform/ids.js';
import { checkWebAddress } from '../../../platform/web-address.js';
import type { CreateRepositoryInput, UpdateRepositoryInput } from '../../../schema/generated/blog.js';
import type { Context } from '../context.js';
import {
  BlogCounterRow,
  CommitRow,
  EntryRow,
  NotificationRow,
  RepositoryNameRow,
  RepositoryOwnerRow,
  RepositoryRow,
} from '../entities.js';
import { checkRepositoryName } from '../rules/paths.js';
import { visibleRepositories } from '../rules/visibility.js';
import { chargeWrite } from './limits.js';
import { FindOwner } from './neighbours.generated.js';
import { findRepository } from './repository-lists.js';

const BLOBS_PER_RELEASE = 1000;

function requireWriter(
  caller: Caller,
  { ownerLogin, visibility }: Pick<RepositoryRow, 'ownerLogin' | 'visibility'>,
): void {
  const scope = visibility === 'PRIVATE' ? 'REPO' : 'PUBLIC_REPO';
  if (actsFor(caller, ownerLogin, scope)) return;
  throw refusal(
    caller,
    `write to this repository of ${ownerLogin}`,
    `their account or membership, and the ${scope} scope`,
  );
}

/** A repository that the caller cannot see is missing, never forbidden. */
export async function findWritable(context: Context, owner: string, name: string): Promise<RepositoryRow> {
  requireUser(context.caller, 'PUBLIC_REPO', 'change repositories');
  const repository = await findRepository(context, owner, name);
  if (!repository) throw noSuchRepository();
  requireWriter(context.caller, repository);
  return repository;
}

/** The same repository as it now is, held until the transaction ends. It may have turned private meanwhile. */
export async function lockRepository(
  { caller }: Context,
  transaction: Transaction,
  { id }: RepositoryRow,
): Promise<RepositoryRow> {
  const visible = visibleRepositories(caller).map((rule) => ({ ...rule, id }));
  const repository = await transaction.getRepository(RepositoryRow).lockOneBy(visible);
  if (!repository) throw noSuchRepository();
  return repository;
}

function noSuchRepository(): Error {
  return notFound('There is no such repository.');
}

/** A former name is free for another repository to take. */
async function claimName(
  transaction: Transaction,
  { id, ownerKey, nameKey, ownerLogin }: RepositoryRow,
): Promise<void> {
  if (await transaction.getRepository(RepositoryRow).existsBy({ ownerKey, nameKey, id: Not(id) })) {
    const message = `${ownerLogin} already has a repository with that name.`;
    throw conflict(message, { problems: [{ field: 'name', code: 'already_exists', message }] });
  }
  await transaction.getRepository(RepositoryNameRow).upsert({ ownerKey, nameKey, repositoryId: id });
}

async function notePublicChange(transaction: Transaction, { ownerKey }: RepositoryRow): Promise<void> {
  await transaction.getRepository(RepositoryOwnerRow).upsert({ ownerKey, changedAt: Date.now() });
}

type PlannedRepository = Pick<
  RepositoryRow,
  'ownerKey' | 'ownerLogin' | 'name' | 'nameKey' | 'description' | 'websiteUrl' | 'visibility'
>;

export async function planRepository(
  context: Context,
  input: CreateRepositoryInput,
): Promise<PlannedRepository> {
  const { login } = requireUser(context.caller, 'PUBLIC_REPO', 'create repositories');
  const { user: owner } = await context.graph.run(FindOwner, { login: input.owner ?? login }, context);
  if (!owner) throw notFound('There is no such owner.');
  const given = {
    ownerKey: loginKey(owner.login),
    ownerLogin: owner.login,
    name: checkRepositoryName(input.name),
    nameKey: loginKey(input.name),
    description: input.description?.trim() || null,
    websiteUrl: checkWebAddress('websiteUrl', input.websiteUrl),
    visibility: input.visibility ?? 'PUBLIC',
  };
  requireWriter(context.caller, given);
  await chargeWrite(context);
  return given;
}

export async function insertRepository(
  transaction: Transaction,
  given: PlannedRepository,
): Promise<RepositoryRow> {
  const number = await nextNumber(transaction, BlogCounterRow, 'repository');
  const now = Date.now();
  const empty = { size: 0, commitCount: 0, headSha: null, pushedAt: null };
  const repository = { ...given, ...empty, id: newId(), number, createdAt: now, updatedAt: now };
  await claimName(transaction, repository);
  await transaction.getRepository(RepositoryRow).insert(repository);
  if (repository.visibility === 'PUBLIC') await notePublicChange(transaction, repository);
  return repository;
}

export async function updateRepository(
  context: Context,
  owner: string,
  name: string,
  input: UpdateRepositoryInput,
): Promise<RepositoryRow> {
  const seen = await findWritable(context, owner, name);
  await chargeWrite(context);
  return context.database.transaction(async (transaction) => {
    const before = await lockRepository(context, transaction, seen);
    const newName = checkRepositoryName(input.name ?? before.name);
    const changes = {
      name: newName,
      nameKey: loginKey(newName),
      description: input.description === undefined ? before.description : input.description?.trim() || null,
      websiteUrl:
        input.websiteUrl === undefined ? before.websiteUrl : checkWebAddress('websiteUrl', input.websiteUrl),
      visibility: input.visibility ?? before.visibility,
      updatedAt: Date.now(),
    };
    const repository = { ...before, ...changes };
    requireWriter(context.caller, repository);
    await claimName(transaction, repository);
    await transaction.getRepository(RepositoryRow).update({ id: repository.id }, changes);
    if (repository.visibility === before.visibility) return repository;
    await notePublicChange(transaction, repository);
    await recordAudit(context, transaction, {
      action: 'repository.set-visibility',
      subject: `${repository.ownerLogin}/${repository.name}`,
      details: { visibility: repository.visibility },
    });
    return repository;
  });
}

export async function deleteRepository(context: Context, owner: string, name: string): Promise<boolean> {
  const seen = await findWritable(context, owner, name);
  return context.database.transaction(async (transaction) => {
    const repository = await lockRepository(context, transaction, seen);
    // Whoever names it as it was may not know that it has since been renamed in order to keep it.
    if (repository.nameKey !== loginKey(name))
      throw conflict(`The repository is now named "${repository.name}". Give that name to remove it.`);
    const within = { repositoryId: repository.id };
    const files = await transaction
      .getRepository(EntryRow)
      .find({ select: { blobId: true }, where: { ...within, kind: 'FILE' } });
    const blobIds = files.flatMap(({ blobId }) => blobId ?? []);
    for (let start = 0; start < blobIds.length; start += BLOBS_PER_RELEASE)
      await context.blobs.release(transaction, blobIds.slice(start, start + BLOBS_PER_RELEASE));
    for (const entity of [EntryRow, CommitRow, NotificationRow, RepositoryNameRow])
      await transaction.getRepository<{ repositoryId: string | null }>(entity).delete(within);
    await transaction.getRepository(RepositoryRow).delete({ id: repository.id });
    if (repository.visibility === 'PUBLIC') await notePublicChange(transaction, repository);
    await recordAudit(context, transaction, {
      action: 'repository.delete',
      subject: `${repository.ownerLogin}/${repository.name}`,
    });
    return true;
  });
}
