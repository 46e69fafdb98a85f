import type { CreateRepositoryInput } from '../../../schema/generated/blog.js';
import type { Context } from '../context.js';
import { RepositoryRow } from '../entities.js';
import { MAX_FILE_BYTES, commitFile, describeCommit, gitHashOf } from './commits.js';
import { insertRepository, planRepository } from './repositories.js';

/** The repository and its README are made in one transaction, so neither is left without the other. */
export async function createRepository(
  context: Context,
  input: CreateRepositoryInput,
): Promise<RepositoryRow> {
  const { blobs, caller, database } = context;
  const planned = await planRepository(context, input);
  if (!input.withReadme) return database.transaction((transaction) => insertRepository(transaction, planned));
  const first = { path: 'README.md', message: 'Initial commit', timeZone: input.timeZone };
  const plan = await describeCommit(context, planned.ownerLogin, first);
  const readme = `# ${planned.name}\n${planned.description ? `\n${planned.description}\n` : ''}`;
  const { id } = await blobs.stage([Buffer.from(readme)], caller, MAX_FILE_BYTES);
  return blobs.consume(id, caller, async (blob) => {
    const content = { blob, sha: await gitHashOf(context, blob) };
    return database.transaction(async (transaction) => {
      const repository = await insertRepository(transaction, planned);
      await commitFile(context, transaction, { ...plan, repository }, content);
      return (await transaction.getRepository(RepositoryRow).findOneBy({ id: repository.id })) ?? repository;
    });
  });
}
