import { Not } from 'typeorm';
import { isAdmin } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { loginKey } from '../../../platform/caller.js';
import { invalidField } from '../../../platform/errors.js';
import type { Context } from '../context.js';
import { AccountRow, TokenRow } from '../entities.js';
import { hashPassword } from '../rules/passwords.js';
import { lockAccount, requireSelfOrAdmin } from './accounts.js';
import { liftLockout, tryPassword } from './lockout.js';
import { IS_SESSION } from './tokens.js';

export async function setPassword(
  context: Context,
  { login, password, currentPassword }: { login: string; password: string; currentPassword?: string | null },
): Promise<AccountRow> {
  requireSelfOrAdmin(context, loginKey(login), 'USER', "set this user's password");
  if (currentPassword != null) {
    const user = await context.loaders.accountByKey(loginKey(login));
    if (!(await tryPassword(context, { login, password: currentPassword }, user?.passwordHash ?? null))) {
      throw invalidField('currentPassword', 'The current password is wrong.');
    }
  } else if (!isAdmin(context.caller)) {
    throw invalidField('currentPassword', 'Give your current password too.', 'missing');
  }
  return replacePassword(context, login, password);
}

/** Checks no access, so that whoever holds the database can call it with no server running. */
export async function replacePassword(
  context: Pick<Context, 'database' | 'subgraph' | 'caller' | 'requestId'>,
  login: string,
  password: string,
): Promise<AccountRow> {
  const changes = { passwordHash: await hashPassword(password), updatedAt: Date.now() };
  const ownToken = (context.caller.kind === 'user' && context.caller.tokenId) || '';
  return context.database.transaction(async (transaction) => {
    const user = await lockAccount(transaction, login, 'User');
    await transaction.getRepository(AccountRow).update({ loginKey: user.loginKey }, changes);
    await transaction
      .getRepository(TokenRow)
      .delete({ userKey: user.loginKey, ...IS_SESSION, id: Not(ownToken) });
    await liftLockout(transaction, login);
    await recordAudit(context, transaction, { action: 'user.set-password', subject: user.login });
    return { ...user, ...changes };
  });
}
