import { recordAudit } from '../../../platform/audit.js';
import { invalidField } from '../../../platform/errors.js';
import type { Context } from '../context.js';
import { AccountRow } from '../entities.js';
import { hashPassword } from '../rules/passwords.js';
import { SECRET_FORMAT } from '../rules/secrets.js';
import { insertAccount, unlessMadeMeanwhile } from './accounts.js';
import { insertToken } from './tokens.js';

export async function createFirstAdmin(context: Context, password: string, secret: string): Promise<boolean> {
  if (await context.database.getRepository(AccountRow).existsBy({ kind: 'User' })) return false;
  if (!SECRET_FORMAT.test(secret)) throw invalidField('token', 'A token has 64 hex digits.');
  const passwordHash = await hashPassword(password);
  const creation = context.database.transaction(async (transaction) => {
    const admin = await insertAccount(transaction, {
      login: 'admin',
      kind: 'User',
      passwordHash,
      roles: ['ADMIN'],
    });
    await insertToken(transaction, secret, {
      userKey: admin.loginKey,
      note: 'first start',
      scopes: ['ALL'],
    });
    await recordAudit(context, transaction, {
      action: 'user.create',
      subject: 'admin',
      details: { roles: admin.roles },
    });
    return true;
  });
  return unlessMadeMeanwhile(creation, async () => false);
}
