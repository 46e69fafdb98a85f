import { isAdmin, requireUser, scopesCover } from '../../../platform/access.js';
import { type UserCaller, asSystem } from '../../../platform/caller.js';
import { forbidden } from '../../../platform/errors.js';
import type { CharmStoreViewer } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { mintDelegatedMacaroon, verifyMacaroons } from '../rules/macaroons.js';
import { callerFor, denial } from './access.js';
import { MacaroonPrincipal } from './accounts.generated.js';
import { macaroonSecret } from './discharger.js';

const DELEGATION_LIFETIME_MS = 60_000;

/**
 * A macaroon says only who signed in, and with what. Rights are looked up on every request, so a revocation
 * holds at once, and are cut down to the charm store's.
 */
export async function callerByMacaroon(
  context: Context,
  candidates: readonly string[],
): Promise<{ caller: UserCaller } | null> {
  const secret = macaroonSecret(context);
  const valid = candidates
    .flatMap((candidate) => verifyMacaroons(secret, candidate) ?? [])
    .sort((left, right) => left.entities.length - right.entities.length);
  for (const { login, tokenId, signedInAt, expiresAt, entities, delegated } of valid) {
    const { principal, user } = await context.graph.run(
      MacaroonPrincipal,
      { login, tokenId },
      asSystem(context),
    );
    if (!principal || !user) continue;
    // The change may have been to the password that this login was made with.
    if (tokenId === null && Date.parse(user.updatedAt) > signedInAt) continue;
    const caller: UserCaller = {
      ...principal,
      kind: 'user',
      roles: principal.roles.filter((role) => role === 'ADMIN' && !delegated),
      scopes: (['READ', 'PUBLISH'] as const).filter((scope) => scopesCover(principal.scopes, scope)),
      expiresAt: Math.min(
        expiresAt,
        principal.expiresAt === null ? Infinity : Date.parse(principal.expiresAt),
      ),
      macaroon: { entities },
    };
    return { caller };
  }
  return null;
}

export function delegate(context: Context): object {
  const { login, tokenId, expiresAt, macaroon } = requireUser(
    context.caller,
    'READ',
    'get a delegatable macaroon',
  );
  if (isAdmin(context.caller, 'READ')) throw forbidden("An admin's rights cannot be delegated.");
  return mintDelegatedMacaroon(macaroonSecret(context), {
    login,
    tokenId,
    signedInAt: Date.now(),
    expiresAt: Math.min(Date.now() + DELEGATION_LIFETIME_MS, expiresAt ?? Infinity),
    entities: macaroon?.entities ?? [],
  });
}

export function viewerOf(context: Context): CharmStoreViewer {
  const caller = callerFor(context);
  if (caller.kind !== 'user') throw denial(caller, 'learn who you are', 'an account');
  return { login: caller.login, groups: [...caller.organizations] };
}
