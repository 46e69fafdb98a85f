import { type Role, type Scope, loginKey } from '../../../platform/caller.js';
import { type Sql, sql } from '../../../platform/database/sql.js';
import { type PublicError, unauthenticated } from '../../../platform/errors.js';
import type { CredentialsInput, Principal } from '../../../schema/generated/users.js';
import type { Context } from '../context.js';
import { accounts, memberships, tokens } from '../entities.js';
import { SECRET_FORMAT, hashSecret } from '../rules/secrets.js';
import { tryPassword } from './lockout.js';

/** One for each of the user's organizations, so that a single statement tells all about a caller. */
interface PrincipalRecord {
  login: string;
  roles: string;
  organization: string | null;
  passwordHash?: string | null;
  tokenId?: string;
  scopes?: string;
  expiresAt?: number | null;
}

const USER_COLUMNS = sql`holder.login, holder.roles, team.login AS organization`;
const ORGANIZATIONS = sql`LEFT JOIN ${memberships} AS membership ON membership.userKey = holder.loginKey
  LEFT JOIN ${accounts} AS team ON team.loginKey = membership.organizationKey`;

function selectByToken({ database }: Context, where: Sql): Promise<PrincipalRecord[]> {
  return database.query(
    sql`SELECT ${USER_COLUMNS}, token.id AS tokenId, token.scopes, token.expiresAt
        FROM ${tokens} AS token JOIN ${accounts} AS holder ON holder.loginKey = token.userKey ${ORGANIZATIONS}
        WHERE ${where} AND holder.deletedAt IS NULL`,
  );
}

function selectByLogin({ database }: Context, login: string): Promise<PrincipalRecord[]> {
  return database.query(
    sql`SELECT ${USER_COLUMNS}, holder.passwordHash FROM ${accounts} AS holder ${ORGANIZATIONS}
        WHERE holder.loginKey = ${loginKey(login)} AND holder.kind = 'User' AND holder.deletedAt IS NULL`,
  );
}

function toPrincipal(records: readonly PrincipalRecord[]): Principal | null {
  if (!records[0]) return null;
  const { login, roles, scopes, tokenId = null, expiresAt = null } = records[0];
  if (expiresAt !== null && expiresAt <= Date.now()) return null;
  return {
    login,
    roles: JSON.parse(roles) as Role[],
    organizations: records.flatMap(({ organization }) => organization ?? []).sort(),
    scopes: scopes === undefined ? ['ALL'] : (JSON.parse(scopes) as Scope[]),
    tokenId,
    expiresAt,
  };
}

export function badCredentials(): PublicError {
  return unauthenticated('Bad credentials', { reason: 'BAD_CREDENTIALS' });
}

export async function authenticate(
  context: Context,
  { token, login, password }: CredentialsInput,
): Promise<Principal> {
  // Some clients can send only Basic credentials, so a token may stand in either half.
  const secret = [token, password, login].find((candidate) => candidate && SECRET_FORMAT.test(candidate));
  const principal =
    (secret
      ? toPrincipal(await selectByToken(context, sql`token.secretHash = ${hashSecret(secret)}`))
      : null) ?? (login && password ? await byPassword(context, login, password) : null);
  if (!principal) throw badCredentials();
  return principal;
}

async function byPassword(context: Context, login: string, password: string): Promise<Principal | null> {
  const records = await selectByLogin(context, login);
  const correct = await tryPassword(context, login, password, records[0]?.passwordHash ?? null);
  return correct ? toPrincipal(records) : null;
}

export async function findPrincipal(
  context: Context,
  login: string,
  tokenId?: string | null,
): Promise<Principal | null> {
  return toPrincipal(
    await (tokenId == null
      ? selectByLogin(context, login)
      : selectByToken(context, sql`token.id = ${tokenId} AND token.userKey = ${loginKey(login)}`)),
  );
}
