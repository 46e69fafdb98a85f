import type { Plan } from '../archive/bolt.js';
import { readExtracts } from '../archive/tarball.js';
import type { Context } from '../context.js';
import { ContentRow, type ReleaseRow } from '../entities.js';
import { archiveLimits } from '../settings.js';
import { moduleOf } from './releases.js';

/** Version 0.1.0 stored plans without their parameters, so those are read from the tarball, once. */
export async function plansOf(context: Context, release: ReleaseRow): Promise<Plan[]> {
  const { blobs, database, loaders, settings } = context;
  const { releaseKey, blobId: id, fileSize: size, fileSha256: sha256 } = release;
  const stored = await loaders.content(releaseKey, 'plans');
  if (id === null || sha256 === null || stored.every((plan) => Object.hasOwn(plan, 'parameters')))
    return stored;
  const { name } = await moduleOf(context, release);
  const read = await readExtracts(await blobs.open({ id, size, sha256 }), archiveLimits(settings), name);
  const parameters = new Map(read.plans.map((plan) => [plan.filename, plan.parameters]));
  const plans = stored.map((plan) => ({ ...plan, parameters: parameters.get(plan.filename) ?? [] }));
  await database.transaction((transaction) =>
    transaction.getRepository(ContentRow).update({ releaseKey }, { plans }),
  );
  return plans;
}
