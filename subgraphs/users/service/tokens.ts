import { hash, randomBytes } from 'node:crypto';
import { isAdmin, requireUser, scopesCover } from '../../../platform/access.js';
import { recordAudit } from '../../../platform/audit.js';
import { loginKey } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import { sql } from '../../../platform/database/sql.js';
import { forbidden, invalidField, limitExceeded, notFound } from '../../../platform/errors.js';
import { newId } from '../../../platform/ids.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import type { CreateTokenInput } from '../../../schema/generated/users.js';
import type { Context } from '../context.js';
import { type AccountRow, type TokenRow, tokens } from '../entities.js';
import { lockAccount, requireSelfOrAdmin } from './accounts.js';

const MAX_TOKENS_PER_USER = 1000;

export const TOKEN_FORMAT = /^[0-9a-f]{64}$/i;

/** A fast hash is enough: a token has 256 random bits, so there is nothing to guess. */
export function hashToken(secret: string): string {
  return hash('sha256', secret.toLowerCase());
}

export async function insertToken(
  transaction: Transaction,
  secret: string,
  given: Pick<TokenRow, 'userKey' | 'note' | 'scopes' | 'expiresAt'>,
): Promise<TokenRow> {
  if ((await transaction.count(tokens, sql`userKey = ${given.userKey}`)) >= MAX_TOKENS_PER_USER) {
    throw limitExceeded(`A user may have at most ${MAX_TOKENS_PER_USER} tokens. Revoke some first.`);
  }
  const token = { ...given, id: newId(), secretHash: hashToken(secret), createdAt: Date.now() };
  await transaction.insert(tokens, token);
  return token;
}

export function tokensOf(context: Context, user: AccountRow, page: PageArguments): Page<TokenRow> {
  requireSelfOrAdmin(context, user.loginKey, 'USER', "list this user's tokens");
  return context.pager.childrenOf(
    sql`userKey`,
    user.loginKey,
    { table: tokens, order: [[sql`id`, 'ASC']] },
    page,
  );
}

/** A new token never outranks or outlives the credential that asked for it. */
export function createToken(
  context: Context,
  input: CreateTokenInput,
): Promise<{ secret: string; token: TokenRow }> {
  const caller = requireUser(context.caller, isAdmin(context.caller) ? 'ADMIN' : 'USER', 'create tokens');
  const login = input.login ?? caller.login;
  requireSelfOrAdmin(context, loginKey(login), 'USER', 'create tokens for another user');
  const scopes = [...new Set(input.scopes ?? caller.scopes)];
  const excess = scopes.find((scope) => !scopesCover(caller.scopes, scope));
  if (excess)
    throw forbidden(`Your credential lacks the ${excess} scope, so it cannot give that to a token.`);
  if (input.expiresAt != null && input.expiresAt <= Date.now())
    throw invalidField('expiresAt', 'The expiry is in the past.');
  const limits = [input.expiresAt, caller.expiresAt].filter((time) => time != null);
  const expiresAt = limits.length > 0 ? Math.min(...limits) : null;
  const secret = randomBytes(32).toString('hex');
  return context.database.transaction(async (transaction) => {
    const user = await lockAccount(transaction, login, 'User');
    const token = await insertToken(transaction, secret, {
      userKey: user.loginKey,
      note: input.note || null,
      scopes,
      expiresAt,
    });
    await recordAudit(context, transaction, {
      action: 'token.create',
      subject: user.login,
      details: { id: token.id, scopes },
    });
    return { secret, token };
  });
}

export function revokeToken(context: Context, id: string): Promise<boolean> {
  const admin = isAdmin(context.caller);
  const ownKey = admin ? null : loginKey(requireUser(context.caller, 'USER', 'revoke tokens').login);
  return context.database.transaction(async (transaction) => {
    const token = await transaction.lock(tokens, sql`id = ${id}`);
    if (!token || (!admin && token.userKey !== ownKey)) throw notFound('You have no token with that id.');
    await transaction.delete(tokens, sql`id = ${id}`);
    await recordAudit(context, transaction, {
      action: 'token.revoke',
      subject: token.userKey,
      details: { id },
    });
    return true;
  });
}
