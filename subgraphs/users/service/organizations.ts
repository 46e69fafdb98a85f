import { In, IsNull } from 'typeorm';
import { requireAdmin } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { loginKey } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import { innerJoin } from '../../../platform/database/conditions.js';
import { type Sql, isIn, sql } from '../../../platform/database/sql.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import type { CreateOrganizationInput } from '../../../schema/generated/users.js';
import type { Context } from '../context.js';
import { AccountRow, MembershipRow, accounts, memberships } from '../entities.js';
import { insertAccount, lockAccount, requireSelfOrAdmin, unlessMadeMeanwhile } from './accounts.js';

function acrossMemberships(
  context: Context,
  from: Sql,
  to: Sql<string>,
  account: AccountRow,
  page: PageArguments,
): Page<AccountRow> {
  const join = sql`JOIN ${memberships} ON ${to} = ${accounts.loginKey}`;
  return context.pager.childrenOf(
    from,
    account.loginKey,
    { table: accounts, join, order: [[to, 'ASC']] },
    page,
  );
}

export function organizationsOf(context: Context, user: AccountRow, page: PageArguments): Page<AccountRow> {
  return acrossMemberships(context, memberships.userKey, memberships.organizationKey, user, page);
}

export function membersOf(context: Context, organization: AccountRow, page: PageArguments): Page<AccountRow> {
  return acrossMemberships(context, memberships.organizationKey, memberships.userKey, organization, page);
}

export async function hasMember(context: Context, organization: AccountRow, login: string): Promise<boolean> {
  const own = await context.loaders.membershipsByUser(loginKey(login));
  return own.some(({ organizationKey }) => organizationKey === organization.loginKey);
}

export async function usersAmong({ database }: Context, logins: readonly string[]): Promise<string[]> {
  const keys = logins.map(loginKey);
  const members = await database.select(
    { login: accounts.login },
    sql`FROM ${memberships} ${innerJoin(accounts, { loginKey: memberships.userKey })}
        WHERE ${isIn(memberships.organizationKey, keys)}`,
  );
  const users = await database
    .getRepository(AccountRow)
    .findBy({ loginKey: In(keys), kind: 'User', deletedAt: IsNull() });
  return [...new Set([...users, ...members].map(({ login }) => login))];
}

async function enrol(
  context: Context,
  transaction: Transaction,
  organization: AccountRow,
  login: string,
): Promise<void> {
  const user = await lockAccount(transaction, login, 'User');
  await transaction
    .getRepository(MembershipRow)
    .upsert({ userKey: user.loginKey, organizationKey: organization.loginKey });
  await recordAudit(context, transaction, {
    action: 'organization.add-member',
    subject: organization.login,
    details: { member: user.login },
  });
}

export function createOrganization(
  context: Context,
  { members, ...input }: CreateOrganizationInput,
): Promise<AccountRow> {
  requireAdmin(context.caller, 'create organizations');
  return context.database.transaction(async (transaction) => {
    const organization = await insertAccount(transaction, { ...input, kind: 'Organization' });
    await recordAudit(context, transaction, { action: 'organization.create', subject: organization.login });
    for (const login of new Set(members)) await enrol(context, transaction, organization, login);
    return organization;
  });
}

/** For an admin who publishes under a name that nobody has yet. */
export async function ensureOwner(context: Context, login: string): Promise<string> {
  const findLogin = async (): Promise<string | null> =>
    (await context.loaders.accountByKey(loginKey(login)))?.login ?? null;
  const known = await findLogin();
  if (known !== null) return known;
  const creation = context.database.transaction(async (transaction) => {
    await insertAccount(transaction, { login, kind: 'Organization' });
    await recordAudit(context, transaction, { action: 'organization.create', subject: login });
    return login;
  });
  return unlessMadeMeanwhile(creation, findLogin);
}

export function addMember(context: Context, name: string, login: string): Promise<AccountRow> {
  requireAdmin(context.caller, 'add members');
  return context.database.transaction(async (transaction) => {
    const organization = await lockAccount(transaction, name, 'Organization');
    await enrol(context, transaction, organization, login);
    return organization;
  });
}

export function removeMember(context: Context, name: string, login: string): Promise<AccountRow> {
  requireSelfOrAdmin(context, loginKey(login), 'USER', 'end this membership');
  return context.database.transaction(async (transaction) => {
    const organization = await lockAccount(transaction, name, 'Organization');
    const user = await lockAccount(transaction, login, 'User');
    const { affected } = await transaction
      .getRepository(MembershipRow)
      .delete({ userKey: user.loginKey, organizationKey: organization.loginKey });
    const entry = {
      action: 'organization.remove-member' as const,
      subject: organization.login,
      details: { member: user.login },
    };
    if (affected) await recordAudit(context, transaction, entry);
    return organization;
  });
}
