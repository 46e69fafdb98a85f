import { createHash, hash } from 'node:crypto';
import { requireUser } from '../../../platform/access.js';
import type { StoredBlob } from '../../../platform/blobs/bytes.js';
import type { Transaction } from '../../../platform/database/session.js';
import { conflict, invalidField, notFound } from '../../../platform/errors.js';
import { checkTimeZone } from '../../../platform/time-zones.js';
import { MIB } from '../../../platform/units.js';
import type { CommitInput } from '../../../schema/generated/blog.js';
import type { Context } from '../context.js';
import { CommitRow, type EntryRow, RepositoryRow } from '../entities.js';
import type { RepositoryEntry } from '../models.js';
import { BRANCH, checkPath } from '../rules/paths.js';
import { findMentions, requireText } from '../rules/prose.js';
import { sign, signNow } from '../rules/signatures.js';
import { chargeWrite } from './limits.js';
import { Committer } from './neighbours.generated.js';
import { type Audience, announceCommit, findUsers } from './notify.js';
import { findWritable, lockRepository } from './repositories.js';
import { type FileContent, Tree } from './tree.js';

export const MAX_FILE_BYTES = 10 * MIB;
const MAX_MESSAGE_LENGTH = 10_000;

/** All that is known of a commit before its transaction begins. */
interface Plan {
  repository: RepositoryRow;
  expectedSha: string | null;
  audience: Audience;
  commit: Pick<CommitRow, 'path' | 'message' | 'author' | 'committer' | 'pusherLogin'>;
}

export function uploadLimit({ caller }: Context): number {
  requireUser(caller, 'PUBLIC_REPO', 'write files');
  return MAX_FILE_BYTES;
}

export async function describeCommit(
  context: Context,
  ownerLogin: string,
  input: Omit<CommitInput, 'owner' | 'repository'>,
): Promise<Omit<Plan, 'repository'>> {
  const { login } = requireUser(context.caller, 'PUBLIC_REPO', 'write files');
  if (input.branch && input.branch !== BRANCH)
    throw invalidField('branch', `The only branch is "${BRANCH}".`);
  const path = checkPath(input.path);
  const message = requireText('message', input.message, MAX_MESSAGE_LENGTH);
  const { viewer } = await context.graph.run(Committer, {}, context);
  const timeZone = input.timeZone ? checkTimeZone(input.timeZone) : (viewer?.timeZone ?? null);
  const now = signNow(viewer?.displayName ?? login, timeZone);
  const committer = input.committer ? sign('committer', input.committer, now) : now;
  const author = input.author ? sign('author', input.author, now) : committer;
  const [owners, mentioned] = await Promise.all([
    findUsers(context, [ownerLogin]),
    findUsers(context, findMentions(message)),
  ]);
  return {
    expectedSha: input.sha?.toLowerCase() || null,
    audience: { owners, mentioned },
    commit: { path, message, author, committer, pusherLogin: login },
  };
}

async function planCommit(context: Context, input: CommitInput): Promise<Plan> {
  const repository = await findWritable(context, input.owner, input.repository);
  await chargeWrite(context);
  return { ...(await describeCommit(context, repository.ownerLogin, input)), repository };
}

/** The hash that `git hash-object` gives, which clients compute for themselves. */
export async function gitHashOf({ blobs }: Context, blob: StoredBlob): Promise<string> {
  const digest = createHash('sha1').update(`blob ${blob.size}\0`);
  for await (const piece of await blobs.open(blob)) digest.update(piece as Buffer);
  return digest.digest('hex');
}

/** Locks the repository, and checks that the file is still the one that the caller saw. */
async function begin(
  context: Context,
  transaction: Transaction,
  plan: Plan,
): Promise<{ repository: RepositoryRow; tree: Tree; old: EntryRow | null }> {
  const repository = await lockRepository(context, transaction, plan.repository);
  const tree = new Tree(transaction, repository.id, repository.commitCount + 1);
  const { path } = plan.commit;
  const old = await tree.find(path);
  if (old?.kind === 'DIRECTORY') throw invalidField('path', `"${path}" is a directory.`);
  if (old && plan.expectedSha === null)
    throw invalidField('sha', `"${path}" exists, so give its sha.`, 'missing');
  if (old && old.sha !== plan.expectedSha)
    throw conflict(`"${path}" has changed: its sha is now ${old.sha}.`);
  return { repository, tree, old };
}

async function finish(
  transaction: Transaction,
  plan: Plan,
  repository: RepositoryRow,
  old: EntryRow | null,
  file: EntryRow | null,
): Promise<CommitRow> {
  const content: Omit<CommitRow, 'sha'> = {
    ...plan.commit,
    repositoryId: repository.id,
    ordinal: repository.commitCount + 1,
    parentSha: repository.headSha,
    fileChange: file ? (old ? 'MODIFIED' : 'ADDED') : 'REMOVED',
    fileSha: file?.sha ?? null,
  };
  const commit = { ...content, sha: hash('sha1', JSON.stringify(content)) };
  const now = Date.now();
  await transaction.getRepository(CommitRow).insert(commit);
  const changes = {
    commitCount: commit.ordinal,
    headSha: commit.sha,
    size: repository.size + (file?.size ?? 0) - (old?.size ?? 0),
    updatedAt: now,
    pushedAt: now,
  };
  await transaction.getRepository(RepositoryRow).update({ id: repository.id }, changes);
  await announceCommit(transaction, commit, plan.audience);
  return commit;
}

interface Write {
  file: RepositoryEntry;
  commit: CommitRow;
}

export async function commitFile(
  context: Context,
  transaction: Transaction,
  plan: Plan,
  content: FileContent,
): Promise<Write> {
  const { path } = plan.commit;
  const { repository, tree, old } = await begin(context, transaction, plan);
  if (!old && plan.expectedSha !== null) throw conflict(`"${path}" does not exist, so leave out the sha.`);
  await context.blobs.claim(transaction, content.blob);
  const file = await tree.write(path, content);
  return {
    file: { ...file, ordinal: tree.ordinal },
    commit: await finish(transaction, plan, repository, old, file),
  };
}

export function writeFile(context: Context, input: CommitInput, upload: string): Promise<Write> {
  requireUser(context.caller, 'PUBLIC_REPO', 'write files');
  return context.blobs.consume(upload, context.caller, async (blob) => {
    const plan = await planCommit(context, input);
    const content = { blob, sha: await gitHashOf(context, blob) };
    return context.database.transaction((transaction) => commitFile(context, transaction, plan, content));
  });
}

export async function deleteFile(context: Context, input: CommitInput): Promise<CommitRow> {
  const plan = await planCommit(context, input);
  return context.database.transaction(async (transaction) => {
    const { repository, tree, old } = await begin(context, transaction, plan);
    if (!old) throw notFound(`There is no file "${plan.commit.path}".`);
    await tree.remove(plan.commit.path);
    return finish(transaction, plan, repository, old, null);
  });
}
