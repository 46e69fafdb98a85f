import { type FindOptionsWhere, IsNull, Not } from 'typeorm';
import { isAdmin, requireUser, scopesCover } from '../../../platform/access.js';
import type { AuditAction } from '../../../platform/audit-actions.js';
import { recordAudit } from '../../../platform/audit.js';
import { type Scope, type UserCaller, loginKey } from '../../../platform/caller.js';
import { nextNumber } from '../../../platform/database/counters.js';
import type { Transaction } from '../../../platform/database/session.js';
import { matching } from '../../../platform/database/conditions.js';
import { forbidden, invalidField, limitExceeded, notFound } from '../../../platform/errors.js';
import { newId } from '../../../platform/ids.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import { checkWebAddress } from '../../../platform/web-address.js';
import type { CreateTokenInput, UpdateTokenInput } from '../../../schema/generated/users.js';
import type { Context } from '../context.js';
import { AccountCounterRow, type AccountRow, TokenRow, tokens } from '../entities.js';
import { hashSecret, newSecret } from '../rules/secrets.js';
import { lockAccount, requireSelfOrAdmin } from './accounts.js';
import { isClient, managedByCaller } from './applications.js';
import { badCredentials } from './authentication.js';

const MAX_TOKENS_PER_USER = 1000;

export const IS_SESSION = { number: IsNull() };
const IS_LISTED = { number: Not(IsNull()) };

type NewToken = Pick<TokenRow, 'userKey' | 'scopes'> & Partial<TokenRow>;

export function newTokenRow(secret: string, given: NewToken): TokenRow {
  const now = Date.now();
  const blanks = {
    number: null,
    note: null,
    noteUrl: null,
    clientId: null,
    expiresAt: null,
    lastUsedAt: null,
  };
  return { ...blanks, ...given, id: newId(), secretHash: hashSecret(secret), createdAt: now, updatedAt: now };
}

export async function insertToken(
  transaction: Transaction,
  secret: string,
  given: NewToken,
): Promise<TokenRow> {
  const repository = transaction.getRepository(TokenRow);
  if ((await repository.countBy({ userKey: given.userKey, ...IS_LISTED })) >= MAX_TOKENS_PER_USER) {
    throw limitExceeded(`A user may have at most ${MAX_TOKENS_PER_USER} tokens. Revoke some first.`);
  }
  const token = newTokenRow(secret, {
    ...given,
    number: await nextNumber(transaction, AccountCounterRow, 'token'),
  });
  await repository.insert(token);
  return token;
}

export function tokensOf(context: Context, user: AccountRow, page: PageArguments): Page<TokenRow> {
  requireSelfOrAdmin(context, user.loginKey, 'USER', "list this user's tokens");
  const query = { table: tokens, where: [matching(tokens, IS_LISTED)], order: [[tokens.id, 'ASC']] } as const;
  return context.pager.childrenOf(tokens.userKey, user.loginKey, query, page);
}

export function findOwnToken({ caller, database }: Context, number: number): Promise<TokenRow | null> {
  const { login } = requireUser(caller, 'USER', 'read your tokens');
  return database.getRepository(TokenRow).findOneBy({ number, userKey: loginKey(login) });
}

function requireGrantor({ caller }: Context, action: string): UserCaller {
  return requireUser(caller, isAdmin(caller) ? 'ADMIN' : 'USER', action);
}

function requireScopes(caller: UserCaller, scopes: readonly Scope[]): void {
  const excess = scopes.find((scope) => !scopesCover(caller.scopes, scope));
  if (excess)
    throw forbidden(`Your credential lacks the ${excess} scope, so it cannot give that to a token.`);
}

/** What bounds the rights that the caller hands on. A session stands for a password, so it sets no expiry. */
async function boundsOf(
  { database }: Context,
  { tokenId, expiresAt }: UserCaller,
): Promise<{ latestExpiry: number; isApplication: boolean }> {
  const own = tokenId === null ? null : await database.getRepository(TokenRow).findOneBy({ id: tokenId });
  if (tokenId !== null && !own) throw badCredentials();
  const isSession = own?.number === null;
  return {
    latestExpiry: isSession ? Infinity : (expiresAt ?? Infinity),
    isApplication: own?.clientId != null,
  };
}

/** What it handed on would survive the removal of the application, and of the user's grant to it. */
function refuseApplication(): Error {
  return forbidden("An OAuth application's token cannot make tokens or give them scopes.");
}

/** A new token never outranks or outlives the credential that asked for it. */
export async function createToken(
  context: Context,
  input: CreateTokenInput,
): Promise<{ secret: string; token: TokenRow }> {
  const caller = requireGrantor(context, 'create tokens');
  const login = input.login ?? caller.login;
  requireSelfOrAdmin(context, loginKey(login), 'USER', 'create tokens for another user');
  const scopes = [...new Set(input.scopes ?? caller.scopes)];
  requireScopes(caller, scopes);
  if (input.expiresAt != null && input.expiresAt <= Date.now())
    throw invalidField('expiresAt', 'The expiry is in the past.');
  const { latestExpiry, isApplication } = await boundsOf(context, caller);
  if (isApplication) throw refuseApplication();
  const expiry = Math.min(input.expiresAt ?? Infinity, latestExpiry);
  const secret = newSecret();
  return context.database.transaction(async (transaction) => {
    const user = await lockAccount(transaction, login, 'User');
    if (input.application && !(await isClient(transaction, input.application))) {
      throw invalidField('application', 'No application has that id and secret.');
    }
    const token = await insertToken(transaction, secret, {
      userKey: user.loginKey,
      note: input.note || null,
      noteUrl: checkWebAddress('noteUrl', input.noteUrl),
      clientId: input.application?.clientId ?? null,
      scopes,
      expiresAt: expiry === Infinity ? null : expiry,
    });
    await auditToken(context, transaction, 'token.create', token);
    return { secret, token };
  });
}

export async function updateToken(context: Context, id: string, input: UpdateTokenInput): Promise<TokenRow> {
  const caller = requireGrantor(context, 'change tokens');
  const managed = managedByCaller(context, 'change tokens');
  const { latestExpiry, isApplication } = await boundsOf(context, caller);
  return context.database.transaction(async (transaction) => {
    const token = await lockToken(transaction, id, managed);
    const wanted = new Set([...(input.scopes ?? token.scopes), ...(input.addScopes ?? [])]);
    const scopes = [...wanted].filter((scope) => !input.removeScopes?.includes(scope));
    const gained = scopes.filter((scope) => !scopesCover(token.scopes, scope));
    requireScopes(caller, gained);
    if (gained.length > 0 && isApplication) throw refuseApplication();
    if (gained.length > 0 && (token.expiresAt ?? Infinity) > latestExpiry) {
      throw forbidden('Your credential cannot give scopes to a token that outlives it.');
    }
    const changes = {
      scopes,
      note: input.note === undefined ? token.note : input.note || null,
      noteUrl: input.noteUrl === undefined ? token.noteUrl : checkWebAddress('noteUrl', input.noteUrl),
      updatedAt: Date.now(),
    };
    await transaction.getRepository(TokenRow).update({ id }, changes);
    await auditToken(context, transaction, 'token.update', { ...token, scopes });
    return { ...token, ...changes };
  });
}

export function revokeToken(context: Context, id: string): Promise<boolean> {
  const managed = managedByCaller(context, 'revoke tokens');
  return context.database.transaction(async (transaction) => {
    const token = await lockToken(transaction, id, managed);
    await transaction.getRepository(TokenRow).delete({ id });
    await auditToken(context, transaction, 'token.revoke', token);
    return true;
  });
}

async function lockToken(
  transaction: Transaction,
  id: string,
  managed: FindOptionsWhere<TokenRow>,
): Promise<TokenRow> {
  const token = await transaction.getRepository(TokenRow).lockOneBy({ id, ...IS_LISTED, ...managed });
  if (!token) throw notFound('You have no token with that id.');
  return token;
}

async function auditToken(
  context: Context,
  transaction: Transaction,
  action: AuditAction,
  { id, userKey, scopes }: TokenRow,
): Promise<void> {
  const { login } = await lockAccount(transaction, userKey);
  await recordAudit(context, transaction, { action, subject: login, details: { id, scopes } });
}
