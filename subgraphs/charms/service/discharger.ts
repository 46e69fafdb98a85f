import { randomBytes } from 'node:crypto';
import { LessThan } from 'typeorm';
import { badInput, conflict } from '../../../platform/errors.js';
import { newId } from '../../../platform/ids.js';
import { DAY_MS } from '../../../platform/units.js';
import type { MacaroonLogin, MacaroonSignerInput } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { LoginRow } from '../entities.js';
import { type ThirdPartyCaveat, mintDischarge, mintLoginMacaroon } from '../rules/macaroons.js';

const MACAROON_LIFETIME_MS = DAY_MS;
const LOGIN_PATIENCE_MS = 15 * 60_000;

/** What each sealed text holds. The browser's half of a login cannot be turned into the client's. */
interface Sealed {
  caveat: { key: string };
  'login link': { loginId: string };
  'login ticket': { loginId: string; caveatId: string };
}

function seal<Kind extends keyof Sealed>(
  { vault }: Context,
  kind: Kind,
  content: Sealed[Kind],
  lifetimeMs: number,
): string {
  return vault
    .seal(JSON.stringify([Date.now() + lifetimeMs, content]), `macaroon ${kind}`)
    .toString('base64url');
}

function unseal<Kind extends keyof Sealed>({ vault }: Context, kind: Kind, text: string): Sealed[Kind] {
  let opened: [expiresAt: number, content: Sealed[Kind]];
  try {
    opened = JSON.parse(
      vault.unseal(Buffer.from(text, 'base64url'), `macaroon ${kind}`).toString(),
    ) as typeof opened;
  } catch {
    throw badInput(`That ${kind} is not one of this charm store's.`);
  }
  if (opened[0] <= Date.now()) throw badInput(`That ${kind} has expired. Run your command again.`);
  return opened[1];
}

export function macaroonSecret({ vault }: Context): Buffer {
  return vault.keyFor('charm store macaroons');
}

/** Clients pass a caveat's id on unread, so it can carry the caveat's key, sealed, and nothing need be stored. */
export function newMacaroon(context: Context, location: string): object {
  const key = randomBytes(24);
  const id = seal(context, 'caveat', { key: key.toString('base64') }, MACAROON_LIFETIME_MS);
  return mintLoginMacaroon(macaroonSecret(context), { id, key }, location);
}

function openCaveat(context: Context, id: string): ThirdPartyCaveat {
  return { id, key: Buffer.from(unseal(context, 'caveat', id).key, 'base64') };
}

export function discharge(
  context: Context,
  caveatId: string,
  { login, tokenId = null }: MacaroonSignerInput,
  signedInAt = Date.now(),
): object {
  const expiresAt = signedInAt + MACAROON_LIFETIME_MS;
  return mintDischarge(openCaveat(context, caveatId), {
    login,
    tokenId,
    signedInAt,
    expiresAt,
    entities: [],
  });
}

export function beginLogin(context: Context, caveatId: string): MacaroonLogin {
  openCaveat(context, caveatId);
  const loginId = newId();
  return {
    visit: seal(context, 'login link', { loginId }, LOGIN_PATIENCE_MS),
    wait: seal(context, 'login ticket', { loginId, caveatId }, LOGIN_PATIENCE_MS),
  };
}

export async function finishLogin(
  context: Context,
  visit: string,
  { login, tokenId = null }: MacaroonSignerInput,
): Promise<boolean> {
  const { loginId } = unseal(context, 'login link', visit);
  await context.database.transaction(async (transaction) => {
    const logins = transaction.getRepository(LoginRow);
    const earlier = await logins.findOneBy({ id: loginId });
    if (!earlier) await logins.insert({ id: loginId, login, tokenId, signedInAt: Date.now() });
    else if (earlier.login !== login) throw conflict('Someone else has already signed in with this link.');
  });
  return true;
}

export async function loginResult(context: Context, wait: string): Promise<object | null> {
  const { loginId, caveatId } = unseal(context, 'login ticket', wait);
  const finished = await context.database.getRepository(LoginRow).findOneBy({ id: loginId });
  return finished && discharge(context, caveatId, finished, finished.signedInAt);
}

export async function sweepLogins({ database }: Context): Promise<void> {
  await database.transaction((transaction) =>
    transaction.getRepository(LoginRow).delete({ signedInAt: LessThan(Date.now() - LOGIN_PATIENCE_MS) }),
  );
}
