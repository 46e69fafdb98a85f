import { loginKey } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import { sql } from '../../../platform/database/sql.js';
import type { Context } from '../context.js';
import { tokens } from '../entities.js';
import type { User } from '../models.js';
import { newSecret } from '../rules/secrets.js';
import { usersSettings } from '../settings.js';
import { lockAccount } from './accounts.js';
import { badCredentials } from './authentication.js';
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
  if (!(await tryPassword(context, login, password, stored))) throw badCredentials();
  const secret = newSecret();
  const expiresAt = Date.now() + context.settings.of(usersSettings).sessionSeconds * 1000;
  return context.database.transaction(async (transaction) => {
    const user = await lockAccount(transaction, login, 'User');
    if (user.passwordHash !== stored) throw badCredentials();
    await transaction.insert(
      tokens,
      newTokenRow(secret, { userKey: user.loginKey, scopes: ['ALL'], expiresAt }),
    );
    await dropOldestSessions(transaction, user.loginKey);
    return { secret, expiresAt, user: { ...user, justSignedIn: true } };
  });
}

async function dropOldestSessions(transaction: Transaction, userKey: string): Promise<void> {
  const own = sql`userKey = ${userKey} AND ${IS_SESSION}`;
  const [surplus] = await transaction.find(
    tokens,
    sql`${own} ORDER BY id DESC LIMIT 1 OFFSET ${MAX_SESSIONS_PER_USER}`,
  );
  if (surplus) await transaction.delete(tokens, sql`${own} AND id <= ${surplus.id}`);
}

export async function signOut({ caller, database }: Context): Promise<boolean> {
  if (caller.kind !== 'user' || caller.tokenId === null) return false;
  const ended = await database.transaction((transaction) =>
    transaction.delete(tokens, sql`id = ${caller.tokenId} AND ${IS_SESSION}`),
  );
  return ended > 0;
}

export async function sweepSessions({ database }: Context): Promise<void> {
  await database.transaction((transaction) =>
    transaction.delete(tokens, sql`${IS_SESSION} AND expiresAt <= ${Date.now()}`),
  );
}
