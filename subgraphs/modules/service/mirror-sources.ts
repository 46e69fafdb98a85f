// Which of the upstream Forges a module comes from.
import { matching } from '../../../platform/database/conditions.js';
import { loginKey } from '../../../platform/caller.js';
import { sql, startsWith } from '../../../platform/database/sql.js';
import { PublicError } from '../../../platform/errors.js';
import type { Context } from '../context.js';
import { upstreamChecks } from '../entities.js';
import { type ModuleName, parseModuleName } from '../rules/slugs.js';
import type { UpstreamModule } from '../upstream/answers.js';
import type { UpstreamForge } from '../upstream/forge.js';

export type Found = UpstreamModule & { name: ModuleName; forge: UpstreamForge };

async function ask(forge: UpstreamForge, asked: ModuleName): Promise<Found | null> {
  const answer = await forge.readModule(asked.slug);
  if (!answer) return null;
  const name = parseModuleName(answer.slug);
  if (name?.key !== asked.key) throw forge.failure(`answered with another module than ${asked.slug}`);
  return { ...answer, name, forge };
}

async function hasSupplied({ database }: Context, forge: UpstreamForge, owner: string): Promise<boolean> {
  const { moduleKey } = upstreamChecks;
  const supplied = await database.select(
    { moduleKey },
    sql`FROM ${upstreamChecks} WHERE ${matching(upstreamChecks, { source: forge.id })}
        AND ${startsWith(moduleKey, `${loginKey(owner)}-`)} LIMIT 1`,
  );
  return supplied.length > 0;
}

/**
 * The answer of the first Forge that has the module; null if none has, and a failure if that cannot be known. One that
 * fails is passed over, unless it has supplied this owner before: a later Forge's namesake must not take its place.
 */
export async function askInTurn(
  context: Context,
  forges: readonly UpstreamForge[],
  name: ModuleName,
): Promise<Found | PublicError | null> {
  let failure: PublicError | null = null;
  for (const forge of forges) {
    try {
      const found = await ask(forge, name);
      if (found) return found;
    } catch (error) {
      if (!(error instanceof PublicError)) throw error;
      context.logger.warn({ module: name.slug, cause: error.message }, 'upstream Forge failed');
      if (await hasSupplied(context, forge, name.owner)) return error;
      failure ??= error;
    }
  }
  return failure;
}
