import { actsFor, isAdmin, refusal, requireUser } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { invalidField } from '../../../platform/errors.js';
import { checkTimeZone } from '../../../platform/time-zones.js';
import type { UpdateAccountInput } from '../../../schema/generated/users.js';
import type { Context } from '../context.js';
import { AccountRow } from '../entities.js';
import type { User } from '../models.js';
import { checkProfile } from '../rules/profiles.js';
import { lockAccount, requireSelfOrAdmin } from './accounts.js';

export function personalField<Field extends 'email' | 'roles' | 'timeZone'>(
  context: Context,
  user: User,
  field: Field,
): User[Field] {
  if (!user.justSignedIn) requireSelfOrAdmin(context, user.loginKey, null, `read this user's ${field}`);
  return user[field];
}

export function updateAccount(
  context: Context,
  login: string,
  input: UpdateAccountInput,
): Promise<AccountRow> {
  const { caller } = context;
  // With no roles, `actsFor` means the account itself or a member. An admin needs the ADMIN scope for others.
  const own = caller.kind === 'user' && actsFor({ ...caller, roles: [] }, login, 'USER');
  if (!own && !isAdmin(caller))
    throw refusal(caller, 'change this profile', 'its own USER scope, or the admin role');
  const changes = { ...checkProfile(input), updatedAt: Date.now() };
  return context.database.transaction(async (transaction) => {
    const account = await lockAccount(transaction, login);
    if (changes.email && account.kind !== 'User')
      throw invalidField('email', 'An organization has no email address.');
    await transaction.getRepository(AccountRow).update({ loginKey: account.loginKey }, changes);
    if (!own) await recordAudit(context, transaction, { action: 'account.update', subject: account.login });
    return { ...account, ...changes };
  });
}

export function setTimeZone(context: Context, timeZone: string): Promise<AccountRow> {
  const { login } = requireUser(context.caller, 'USER', 'record a time zone');
  checkTimeZone(timeZone);
  return context.database.transaction(async (transaction) => {
    const user = await lockAccount(transaction, login, 'User');
    // A browser reports its zone on every visit, which is no change to the account.
    if (user.timeZone === timeZone) return user;
    const changes = { timeZone, updatedAt: Date.now() };
    await transaction.getRepository(AccountRow).update({ loginKey: user.loginKey }, changes);
    return { ...user, ...changes };
  });
}
