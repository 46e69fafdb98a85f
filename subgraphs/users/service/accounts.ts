import { In, IsNull, Not, Raw } from 'typeorm';
import {
  hasScope,
  isAdmin,
  refusal,
  requireAdmin,
  requireCatalogueAccess,
} from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { type Role, type Scope, loginKey } from '../../../platform/caller.js';
import { nextNumber } from '../../../platform/database/counters.js';
import type { Transaction } from '../../../platform/database/session.js';
import { matching } from '../../../platform/database/conditions.js';
import { contains } from '../../../platform/database/sql.js';
import { PublicError, conflict, notFound } from '../../../platform/errors.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import type { CreateUserInput } from '../../../schema/generated/users.js';
import type { Context } from '../context.js';
import {
  AccountCounterRow,
  AccountRow,
  ApplicationRow,
  MembershipRow,
  TokenRow,
  accounts,
} from '../entities.js';
import { checkLogin } from '../rules/logins.js';
import { hashPassword } from '../rules/passwords.js';
import { BLANK_PROFILE, checkProfile } from '../rules/profiles.js';

type Kind = AccountRow['kind'];

export async function findAccount(context: Context, login: string, kind?: Kind): Promise<AccountRow | null> {
  requireCatalogueAccess(context);
  const account = await context.loaders.accountByKey(loginKey(login));
  return kind === undefined || account?.kind === kind ? account : null;
}

export async function livingAccounts({ loaders }: Context, logins: readonly string[]): Promise<string[]> {
  const found = await Promise.all(logins.map((login) => loaders.accountByKey(loginKey(login))));
  return logins.filter((_, index) => found[index]);
}

export function listAccounts(
  context: Context,
  { search, ...page }: PageArguments & { search?: string | null },
): Page<AccountRow> {
  requireCatalogueAccess(context);
  const where = [
    matching(accounts, { deletedAt: IsNull() }),
    search && contains(accounts.loginKey, loginKey(search)),
  ];
  return context.pager.list({ table: accounts, where, order: [[accounts.loginKey, 'ASC']] }, page);
}

/** Guards what only a user and the admins may see or do. A null scope lets any of the user's credentials through. */
export function requireSelfOrAdmin(
  { caller }: Context,
  userKey: string,
  scope: Scope | null,
  action: string,
): void {
  const isSelf = caller.kind === 'user' && loginKey(caller.login) === userKey;
  if (isAdmin(caller) || (isSelf && (scope === null || hasScope(caller, scope)))) return;
  throw refusal(caller, action, isSelf ? `the ${scope} scope` : 'the admin role');
}

/** The live account, locked until the transaction ends. */
export async function lockAccount(transaction: Transaction, login: string, kind?: Kind): Promise<AccountRow> {
  const account = await transaction
    .getRepository(AccountRow)
    .lockOneBy({ loginKey: loginKey(login), deletedAt: IsNull() });
  if (account && (kind === undefined || account.kind === kind)) return account;
  throw notFound(`There is no ${kind?.toLowerCase() ?? 'account'} named "${login}".`);
}

/** For a creation that several requests may try at once: the losers get what `findMade` finds. */
export async function unlessMadeMeanwhile<Result>(
  creation: Promise<Result>,
  findMade: () => Promise<Result | null>,
): Promise<Result> {
  try {
    return await creation;
  } catch (error) {
    const made = error instanceof PublicError && error.code === 'CONFLICT' ? await findMade() : null;
    if (made === null) throw error;
    return made;
  }
}

export async function insertAccount(
  transaction: Transaction,
  given: Pick<AccountRow, 'login' | 'kind'> &
    Partial<Pick<AccountRow, 'displayName' | 'email' | 'passwordHash' | 'roles'>>,
): Promise<AccountRow> {
  checkLogin(given.login, given.kind);
  const key = loginKey(given.login);
  const existing = await transaction.getRepository(AccountRow).findOneBy({ loginKey: key });
  if (existing) {
    const message = `The login "${existing.login}" ${existing.deletedAt === null ? 'is taken' : 'belonged to a removed account'}.`;
    throw conflict(message, { problems: [{ field: 'login', code: 'already_exists', message }] });
  }
  const now = Date.now();
  const account: AccountRow = {
    loginKey: key,
    login: given.login,
    number: await nextNumber(transaction, AccountCounterRow, 'account'),
    kind: given.kind,
    ...BLANK_PROFILE,
    ...checkProfile({ displayName: given.displayName, email: given.email }),
    passwordHash: given.passwordHash ?? null,
    roles: [...new Set(given.roles)],
    createdAt: now,
    updatedAt: now,
    lastUsedAt: null,
    deletedAt: null,
  };
  await transaction.getRepository(AccountRow).insert(account);
  return account;
}

export async function createUser(
  context: Context,
  { password, ...input }: CreateUserInput,
): Promise<AccountRow> {
  requireAdmin(context.caller, 'create users');
  const passwordHash = await hashPassword(password);
  return context.database.transaction(async (transaction) => {
    const user = await insertAccount(transaction, {
      ...input,
      kind: 'User',
      passwordHash,
      roles: input.roles ?? [],
    });
    await recordAudit(context, transaction, {
      action: 'user.create',
      subject: user.login,
      details: { roles: user.roles },
    });
    return user;
  });
}

export function setRoles(context: Context, login: string, given: readonly Role[]): Promise<AccountRow> {
  requireAdmin(context.caller, 'change roles');
  const roles = [...new Set(given)];
  return context.database.transaction(async (transaction) => {
    const user = await lockAccount(transaction, login, 'User');
    if (!roles.includes('ADMIN')) await keepAnotherAdmin(transaction, user);
    const changes = { roles, updatedAt: Date.now() };
    await transaction.getRepository(AccountRow).update({ loginKey: user.loginKey }, changes);
    await recordAudit(context, transaction, {
      action: 'user.set-roles',
      subject: user.login,
      details: { roles },
    });
    return { ...user, ...changes };
  });
}

export function deleteAccount(context: Context, login: string): Promise<boolean> {
  requireAdmin(context.caller, 'remove accounts');
  return context.database.transaction(async (transaction) => {
    const account = await lockAccount(transaction, login);
    await keepAnotherAdmin(transaction, account);
    const key = account.loginKey;
    const erased = { ...BLANK_PROFILE, deletedAt: Date.now(), roles: [], passwordHash: null };
    await transaction.getRepository(AccountRow).update({ loginKey: key }, erased);
    const applications = transaction.getRepository(ApplicationRow);
    const clientIds = (await applications.findBy({ userKey: key })).map(({ clientId }) => clientId);
    await transaction.getRepository(TokenRow).delete({ userKey: key });
    await transaction.getRepository(TokenRow).delete({ clientId: In(clientIds) });
    await applications.delete({ userKey: key });
    await transaction.getRepository(MembershipRow).delete([{ userKey: key }, { organizationKey: key }]);
    await recordAudit(context, transaction, { action: 'account.delete', subject: account.login });
    return true;
  });
}

/** Writes to the other admin's row, so that two admins cannot demote each other at once, even on Galera. */
async function keepAnotherAdmin(transaction: Transaction, leaving: AccountRow): Promise<void> {
  if (!leaving.roles.includes('ADMIN')) return;
  const other = await transaction
    .getRepository(AccountRow)
    .lockOneBy({ roles: Raw((roles) => `${roles} LIKE '%"ADMIN"%'`), loginKey: Not(leaving.loginKey) });
  if (!other) throw conflict(`"${leaving.login}" is the last admin. Give someone else the role first.`);
  await transaction
    .getRepository(AccountRow)
    .update({ loginKey: other.loginKey }, { updatedAt: other.updatedAt + 1 });
}
