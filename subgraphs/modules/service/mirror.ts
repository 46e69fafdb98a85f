// Decides when to ask the upstream Forge about a module, and what stands when it does not answer.
import { requireCatalogueAccess } from '../../../platform/access.js';
import { asSystem, loginKey } from '../../../platform/caller.js';
import { sql } from '../../../platform/database/sql.js';
import { PublicError } from '../../../platform/errors.js';
import { DAY_MS } from '../../../platform/units.js';
import type { Context } from '../context.js';
import { ModuleRow, UpstreamCheckRow, modules, upstreamChecks } from '../entities.js';
import { moduleSettings } from '../settings.js';
import { type ModuleName, parseModuleName } from '../rules/slugs.js';
import type { UpstreamModule } from '../upstream/answers.js';
import { type UpstreamForge, upstreamFailure } from '../upstream/forge.js';
import { OwnerAccount } from './accounts.generated.js';
import { copyModule } from './mirror-copies.js';

const MISS_LIFETIME_MS = 90 * DAY_MS;

/** Such a name never goes upstream, where anyone could register it and be installed in its place. */
export async function isLocalOwner(context: Context, login: string): Promise<boolean> {
  if ((await context.loaders.publisherByKey(loginKey(login)))?.fromUpstream === false) return true;
  return (await context.graph.run(OwnerAccount, { login }, asSystem(context))).user !== null;
}

/** Brings our copy of a module up to date, if it is one that comes from upstream and it is due. */
export async function consultUpstream(context: Context, slug: string | null | undefined): Promise<void> {
  const { upstream, loaders, database, settings } = context;
  const name = upstream && parseModuleName(slug ?? '');
  if (!upstream || !name) return;
  requireCatalogueAccess(context);
  const module = await loaders.moduleByKey(name.key);
  if (module && (!module.fromUpstream || module.deletedAt !== null)) return;
  const check = await database.getRepository(UpstreamCheckRow).findOneBy({ moduleKey: name.key });
  if (check && Date.now() - check.checkedAt < settings.of(moduleSettings).forgeUpstreamRefresh * 1000) return;
  await upstream.once(name.key, async () => {
    const isLocal = await isLocalOwner(context, name.owner);
    if (isLocal && !module) return;
    const answer = isLocal ? null : await ask(context, upstream, name, check !== null);
    await database.transaction(async (transaction) => {
      if (answer !== 'down' && (answer || module))
        await copyModule(transaction, answer?.name ?? name, answer);
      await transaction
        .getRepository(UpstreamCheckRow)
        .upsert({ moduleKey: name.key, checkedAt: Date.now() });
    });
  });
}

/** While it is down, the last answer stands, even if that was "no such module". With none, the caller is told. */
async function ask(
  { logger }: Context,
  upstream: UpstreamForge,
  asked: ModuleName,
  hasEarlierAnswer: boolean,
): Promise<(UpstreamModule & { name: ModuleName }) | null | 'down'> {
  try {
    const answer = await upstream.readModule(asked.slug);
    if (!answer) return null;
    const name = parseModuleName(answer.slug);
    if (name?.key !== asked.key) throw upstreamFailure(`answered with another module than ${asked.slug}`);
    return { ...answer, name };
  } catch (error) {
    if (!(error instanceof PublicError)) throw error;
    logger.warn({ module: asked.slug, cause: error.message }, 'upstream Forge failed');
    if (hasEarlierAnswer) return 'down';
    throw error;
  }
}

export async function forgetOldMisses({ database }: Context): Promise<void> {
  await database.transaction((transaction) =>
    transaction.execute(
      sql`DELETE FROM ${upstreamChecks} WHERE ${upstreamChecks.checkedAt} < ${Date.now() - MISS_LIFETIME_MS}
          AND ${upstreamChecks.moduleKey} NOT IN (SELECT ${modules.moduleKey} FROM ${modules})`,
    ),
  );
}

/** Once --forge-upstream is taken away, a release that was never fetched could only fail to install. */
export async function dropUnfetchable({ upstream, database }: Context): Promise<void> {
  if (upstream) return;
  for (const { moduleKey } of await database.getRepository(UpstreamCheckRow).find()) {
    await database.transaction(async (transaction) => {
      const name = parseModuleName(moduleKey);
      const copied = await transaction.getRepository(ModuleRow).existsBy({ moduleKey, fromUpstream: true });
      if (name && copied) await copyModule(transaction, name, null);
      await transaction.getRepository(UpstreamCheckRow).delete({ moduleKey });
    });
  }
}
