import { LessThanOrEqual } from 'typeorm';
import { recordAudit } from '../../../platform/audit.js';
import { loginKey } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import type { Context } from '../context.js';
import { TokenRow } from '../entities.js';
import type { User } from '../models.js';
import { newSecret } from '../rules/secrets.js';
import { usersSettings } from '../settings.js';
import { lockAccount } from './accounts.js';
import { badCredentials } from './authentication.js';
import { noteUse } from './last-use.js';
import { tryPassword } from './lockout.js';
import { IS_SESSION, newTokenRow } from './tokens.js';

const MAX_SESSIONS_PER_USER = 100;

/** Takes a password only: a narrow token must not be traded for all of its user's rights. */
export async function signIn(
  context: Context,
  login: string,
  password: string,
): Promise<{ secret: string; expiresAt: number; user: User }> {
  const stored = (await context.loaders.accountByKey(loginKey(login)))?.passwordHash ?? null;
  if (!(await tryPassword(context, { login, password }, stored))) throw badCredentials();
  const secret = newSecret();
  const expiresAt = Date.now() + context.settings.of(usersSettings).sessionSeconds * 1000;
  return context.database.transaction(async (transaction) => {
    const user = await lockAccount(transaction, login, 'User');
    if (user.passwordHash !== stored) throw badCredentials();
    await transaction
      .getRepository(TokenRow)
      .insert(newTokenRow(secret, { userKey: user.loginKey, scopes: ['ALL'], expiresAt }));
    await dropOldestSessions(transaction, user.loginKey);
    await recordAudit(context, transaction, {
      action: 'user.sign-in',
      actor: `user:${user.login}`,
      subject: user.login,
    });
    noteUse(context, user.loginKey);
    return { secret, expiresAt, user: { ...user, justSignedIn: true } };
  });
}

async function dropOldestSessions(transaction: Transaction, userKey: string): Promise<void> {
  const tokens = transaction.getRepository(TokenRow);
  const own = { userKey, ...IS_SESSION };
  const [surplus] = await tokens.find({
    where: own,
    order: { id: 'DESC' },
    skip: MAX_SESSIONS_PER_USER,
    take: 1,
  });
  if (surplus) await tokens.delete({ ...own, id: LessThanOrEqual(surplus.id) });
}

export async function signOut({ caller, database }: Context): Promise<boolean> {
  if (caller.kind !== 'user' || caller.tokenId === null) return false;
  const id = caller.tokenId;
  const { affected } = await database.transaction((transaction) =>
    transaction.getRepository(TokenRow).delete({ id, ...IS_SESSION }),
  );
  return Boolean(affected);
}

export async function sweepSessions({ database }: Context): Promise<void> {
  await database.transaction((transaction) =>
    transaction.getRepository(TokenRow).delete({ ...IS_SESSION, expiresAt: LessThanOrEqual(Date.now()) }),
  );
}
