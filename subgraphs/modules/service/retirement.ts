// Deleting and deprecating. Nothing is erased, since environments pin versions.
import { IsNull } from 'typeorm';
import { requireUser } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import type { Transaction } from '../../../platform/database/session.js';
import { invalidField, notFound } from '../../../platform/errors.js';
import { isLongerThan } from '../../../platform/text.js';
import type { MutationdeprecateModuleArgs } from '../../../schema/generated/modules.js';
import type { Context } from '../context.js';
import { ModuleRow, ReleaseRow } from '../entities.js';
import { parseModuleName, parseReleaseName } from '../rules/slugs.js';
import { lockPublisher, settleModule } from './catalogue.js';
import { UNDEPRECATED } from './mirror-copies.js';
import { obtainModule } from './modules.js';
import { requireOwner } from './publishing.js';

const MAX_REASON_LENGTH = 1000;

function readReason(given: string | null | undefined): string | null {
  const reason = given?.trim() || null;
  if (reason === null || !isLongerThan(reason, MAX_REASON_LENGTH)) return reason;
  throw invalidField('reason', `"reason" may have at most ${MAX_REASON_LENGTH} characters.`);
}

function deletion(given: string): { deletedAt: number; deletedFor: string } {
  const deletedFor = readReason(given);
  if (deletedFor === null) throw invalidField('reason', '"reason" must say why it is deleted.', 'missing');
  return { deletedAt: Date.now(), deletedFor };
}

/** Runs a change to a module of the caller's, under its owner's lock. */
function changeModule<Result>(
  context: Context,
  slug: string,
  change: (transaction: Transaction, module: ModuleRow) => Promise<Result>,
): Promise<Result> {
  requireUser(context.caller, 'PUBLISH', 'change modules');
  const name = parseModuleName(slug);
  const missing = notFound(`There is no module named "${slug}".`);
  if (!name) throw missing;
  return context.database.transaction(async (transaction) => {
    await lockPublisher(transaction, name.owner);
    const module = await transaction.getRepository(ModuleRow).findOneBy({ moduleKey: name.key });
    if (!module) throw missing;
    requireOwner(context, module.ownerLogin, `change ${module.slug}`);
    return change(transaction, module);
  });
}

export function deleteRelease(context: Context, slug: string, reason: string): Promise<ReleaseRow> {
  const name = parseReleaseName(slug);
  return changeModule(context, name?.module.slug ?? slug, async (transaction, module) => {
    const changes = deletion(reason);
    const releases = transaction.getRepository(ReleaseRow);
    const release = name && (await releases.findOneBy({ releaseKey: name.key }));
    if (!release) throw notFound(`There is no release named "${slug}".`);
    if (release.deletedAt !== null) return release;
    await releases.update({ releaseKey: release.releaseKey }, changes);
    await recordAudit(context, transaction, {
      action: 'release.delete',
      subject: release.slug,
      details: { reason },
    });
    await settleModule(transaction, module);
    return { ...release, ...changes };
  });
}

export function deleteModule(context: Context, slug: string, reason: string): Promise<ModuleRow> {
  return changeModule(context, slug, async (transaction, module) => {
    const changes = deletion(reason);
    if (module.deletedAt !== null) return module;
    const live = { moduleKey: module.moduleKey, deletedAt: IsNull() };
    await transaction.getRepository(ReleaseRow).update(live, changes);
    await recordAudit(context, transaction, {
      action: 'module.delete',
      subject: module.slug,
      details: { reason },
    });
    return settleModule(transaction, module, changes);
  });
}

export async function deprecateModule(
  context: Context,
  { slug, reason, replacement }: MutationdeprecateModuleArgs,
): Promise<ModuleRow> {
  requireUser(context.caller, 'PUBLISH', 'change modules');
  const successor = replacement ? await obtainModule(context, replacement) : null;
  return changeModule(context, slug, async (transaction, module) => {
    if (replacement && (!successor?.currentReleaseKey || successor.moduleKey === module.moduleKey)) {
      throw invalidField(
        'replacement',
        `The replacement must be another module in this Forge, not "${replacement}".`,
      );
    }
    const details = {
      deprecatedFor: readReason(reason) ?? module.deprecatedFor,
      supersededBySlug: successor?.slug ?? module.supersededBySlug,
    };
    await recordAudit(context, transaction, { action: 'module.deprecate', subject: module.slug, details });
    return settleModule(transaction, module, { ...details, deprecatedAt: module.deprecatedAt ?? Date.now() });
  });
}

export function undeprecateModule(context: Context, slug: string): Promise<ModuleRow> {
  return changeModule(context, slug, async (transaction, module) => {
    if (module.deprecatedAt === null) return module;
    await recordAudit(context, transaction, { action: 'module.undeprecate', subject: module.slug });
    return settleModule(transaction, module, UNDEPRECATED);
  });
}
