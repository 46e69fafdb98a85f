import { recordAudit } from '../../../platform/audit.js';
import { loginKey } from '../../../platform/caller.js';
import { sql } from '../../../platform/database/sql.js';
import { invalidField, unauthenticated } from '../../../platform/errors.js';
import type { CredentialsInput, Principal } from '../../../schema/generated/users.js';
import type { Context } from '../context.js';
import { type AccountRow, type TokenRow, accounts, memberships, tokens } from '../entities.js';
import { hashPassword, verifyPassword } from '../passwords.js';
import { insertAccount } from './accounts.js';
import { TOKEN_FORMAT, hashToken, insertToken } from './tokens.js';

export async function authenticate(
  context: Context,
  { token, login, password }: CredentialsInput,
): Promise<Principal> {
  // Some clients can send only Basic credentials, so a token may stand in either half.
  const secret = [token, password, login].find((candidate) => candidate && TOKEN_FORMAT.test(candidate));
  const principal =
    (secret ? await byToken(context, secret) : null) ?? (await byPassword(context, login, password));
  if (!principal) throw unauthenticated('Bad credentials', { reason: 'BAD_CREDENTIALS' });
  return principal;
}

async function byToken(context: Context, secret: string): Promise<Principal | null> {
  const token = await context.database.findOne(tokens, sql`secretHash = ${hashToken(secret)}`);
  if (!token || (token.expiresAt !== null && token.expiresAt <= Date.now())) return null;
  const user = await context.loaders.accountByKey(token.userKey);
  return user && describe(context, user, token);
}

async function byPassword(
  context: Context,
  login?: string | null,
  password?: string | null,
): Promise<Principal | null> {
  if (!login || !password) return null;
  const user = await context.loaders.accountByKey(loginKey(login));
  const correct = await verifyPassword(password, user?.passwordHash ?? null);
  return user && correct ? describe(context, user, null) : null;
}

async function describe({ database }: Context, user: AccountRow, token: TokenRow | null): Promise<Principal> {
  const organizations = await database.query<{ login: string }>(
    sql`SELECT login FROM ${memberships} JOIN ${accounts} ON loginKey = organizationKey
        WHERE userKey = ${user.loginKey} ORDER BY organizationKey`,
  );
  return {
    login: user.login,
    roles: user.roles,
    organizations: organizations.map(({ login }) => login),
    scopes: token?.scopes ?? ['ALL'],
    tokenId: token?.id ?? null,
    expiresAt: token?.expiresAt ?? null,
  };
}

export async function createFirstAdmin(context: Context, password: string, secret: string): Promise<boolean> {
  const anyUser = sql`kind = 'User'`;
  if (await context.database.findOne(accounts, anyUser)) return false;
  if (!TOKEN_FORMAT.test(secret)) throw invalidField('token', 'A token has 64 hex digits.');
  const passwordHash = await hashPassword(password);
  return context.database.transaction(async (transaction) => {
    if (await transaction.findOne(accounts, anyUser)) return false;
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
      expiresAt: null,
    });
    await recordAudit(context, transaction, {
      action: 'user.create',
      subject: 'admin',
      details: { roles: admin.roles },
    });
    return true;
  });
}
