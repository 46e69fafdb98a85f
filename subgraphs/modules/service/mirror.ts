// Decides when to ask upstream about a module, and what stands when it does not answer.
import { requireCatalogueAccess } from '../../../platform/access.js';
import { loginKey } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import { sql } from '../../../platform/database/sql.js';
import { PublicError } from '../../../platform/errors.js';
import { DAY_MS } from '../../../platform/units.js';
import type { Context } from '../context.js';
import { ModuleRow, PublisherRow, UpstreamCheckRow, modules, upstreamChecks } from '../entities.js';
import { moduleSettings } from '../settings.js';
import { type ModuleName, parseModuleName } from '../rules/slugs.js';
import type { Upstreams } from '../upstream/upstreams.js';
import { findOrAddModule, lockPublisher } from './catalogue.js';
import { changeSource, copyModule } from './mirror-copies.js';
import { type Found, askInTurn } from './mirror-sources.js';
import { mayAskUpstream, ruleFor } from './upstream-rules.js';

const MISS_LIFETIME_MS = 90 * DAY_MS;

/** Brings our copy of a module up to date, if it is one that comes from upstream and it is due. */
export async function consultUpstream(context: Context, slug: string | null | undefined): Promise<void> {
  const { upstreams, loaders, database, settings, logger } = context;
  const name = upstreams && parseModuleName(slug ?? '');
  if (!upstreams || !name) return;
  requireCatalogueAccess(context);
  const module = await loaders.moduleByKey(name.key);
  if (module && (!module.fromUpstream || module.deletedAt !== null)) return;
  const check = await database.getRepository(UpstreamCheckRow).findOneBy({ moduleKey: name.key });
  // Either way, since a clock that was fast has left checks in the future.
  if (
    check &&
    Math.abs(Date.now() - check.checkedAt) < settings.of(moduleSettings).forgeUpstreamRefresh * 1000
  )
    return;
  await upstreams.once(name.key, async () => {
    database.outlastCaller();
    const mayAsk = await mayAskUpstream(context, name);
    if (!mayAsk && upstreams.isWorthLogging(loginKey(name.owner))) {
      const remedy = `fleetgraph module upstream allow ${name.owner}`;
      logger.warn(
        { module: name.slug, remedy },
        'upstream was not asked, since the name is local or blocked',
      );
    }
    if (!mayAsk && !module) return;
    const answer = mayAsk ? await askInTurn(context, upstreams.forges, name) : null;
    // While upstream is down, the last answer stands, even if that was "no such module".
    const isDown = answer instanceof PublicError;
    if (isDown && !check && !module) throw answer;
    await database.transaction(async (transaction) => {
      const earlier = check?.source ?? null;
      const found = isDown ? null : answer;
      if (found) await keepAnswer(transaction, upstreams, found, earlier);
      else if (!isDown && module) await keepOnlyFetched(transaction, name);
      await transaction
        .getRepository(UpstreamCheckRow)
        .upsert({ moduleKey: name.key, checkedAt: Date.now(), source: found?.forge.id ?? earlier });
    });
  });
}

async function keepAnswer(
  transaction: Transaction,
  { forges }: Upstreams,
  found: Found,
  earlierSource: string | null,
): Promise<void> {
  const publisher = await lockPublisher(transaction, found.name.owner, true);
  // The name may have become a local one while we waited for the answer.
  if (!((await ruleFor(transaction, found.name)) ?? publisher.fromUpstream)) return;
  let module = await findOrAddModule(transaction, found.name, publisher, true);
  if (!module.fromUpstream) return;
  if (earlierSource !== null && earlierSource !== found.forge.id) {
    const isOutranked = forges.findIndex(({ id }) => id === earlierSource) > forges.indexOf(found.forge);
    module = await changeSource(transaction, module, found, isOutranked);
  }
  await copyModule(transaction, module, found.name, found);
}

async function keepOnlyFetched(transaction: Transaction, name: ModuleName): Promise<void> {
  await transaction.getRepository(PublisherRow).lockOneBy({ ownerKey: loginKey(name.owner) });
  const copy = await transaction
    .getRepository(ModuleRow)
    .findOneBy({ moduleKey: name.key, fromUpstream: true });
  if (copy) await copyModule(transaction, copy, name, null);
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
export async function dropUnfetchable({ upstreams, database }: Context): Promise<void> {
  if (upstreams) return;
  for (const { moduleKey } of await database.getRepository(UpstreamCheckRow).find()) {
    await database.transaction(async (transaction) => {
      const name = parseModuleName(moduleKey);
      if (name) await keepOnlyFetched(transaction, name);
      await transaction.getRepository(UpstreamCheckRow).delete({ moduleKey });
    });
  }
}
