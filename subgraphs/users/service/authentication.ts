import { IsNull } from 'typeorm';
import { loginKey } from '../../../platform/caller.js';
import { type Where, innerJoin, leftJoin, matching } from '../../../platform/database/conditions.js';
import { hydrate } from '../../../platform/database/hydration.js';
import { type Sql, sql } from '../../../platform/database/sql.js';
import { type PublicError, unauthenticated } from '../../../platform/errors.js';
import { type Selected, selectList, tableOf } from '../../../platform/database/table.js';
import type { CredentialsInput, Principal } from '../../../schema/generated/users.js';
import type { Context } from '../context.js';
import { AccountRow, type TokenRow, memberships, tokens } from '../entities.js';
import { SECRET_FORMAT, hashSecret } from '../rules/secrets.js';
import { noteUse } from './last-use.js';
import { type Attempt, tryPassword } from './lockout.js';

const holder = tableOf(AccountRow, 'holder');
const team = tableOf(AccountRow, 'team');

// One record for each of the user's organizations, so that a single statement tells all about a caller.
const USER = { login: holder.login, roles: holder.roles, organization: team.login as Sql<string | null> };
const WITH_TOKEN = {
  ...USER,
  tokenId: tokens.id,
  secretHash: tokens.secretHash,
  scopes: tokens.scopes,
  expiresAt: tokens.expiresAt,
};
const WITH_PASSWORD = { ...USER, passwordHash: holder.passwordHash };
const ORGANIZATIONS = sql`${leftJoin(memberships, { userKey: holder.loginKey })}
  ${leftJoin(team, { loginKey: memberships.organizationKey })}`;
const HOLDER = innerJoin(holder, { loginKey: tokens.userKey, deletedAt: IsNull() });

type PrincipalRecord = Selected<typeof USER> & Partial<Selected<typeof WITH_TOKEN & typeof WITH_PASSWORD>>;

async function selectByToken(
  { database }: Context,
  name: 'secretHash' | 'tokenId',
  key: string,
  where: Where<TokenRow> = {},
): Promise<PrincipalRecord[]> {
  const head = sql`SELECT ${selectList(WITH_TOKEN)}
    FROM ${tokens} ${HOLDER} ${ORGANIZATIONS} WHERE ${matching(tokens, where)}`;
  return hydrate(WITH_TOKEN, await database.lookUp({ head, key: WITH_TOKEN[name], name, keys: [key] }));
}

function selectByLogin({ database }: Context, login: string): Promise<PrincipalRecord[]> {
  const where = matching(holder, { loginKey: loginKey(login), kind: 'User', deletedAt: IsNull() });
  return database.select(WITH_PASSWORD, sql`FROM ${holder} ${ORGANIZATIONS} WHERE ${where}`);
}

function toPrincipal(records: readonly PrincipalRecord[]): Principal | null {
  if (!records[0]) return null;
  const { login, roles, scopes = ['ALL'], tokenId = null, expiresAt = null } = records[0];
  if (expiresAt !== null && expiresAt <= Date.now()) return null;
  const organizations = records.flatMap(({ organization }) => organization ?? []).sort();
  return { login, roles, organizations, scopes, tokenId, expiresAt };
}

export function badCredentials(): PublicError {
  return unauthenticated('Bad credentials', { reason: 'BAD_CREDENTIALS' });
}

export async function authenticate(
  context: Context,
  { token, login, password }: CredentialsInput,
  address: string | null | undefined,
): Promise<Principal> {
  // Some clients can send only Basic credentials, so a token may stand in either half.
  const secret = [token, password, login].find((candidate) => candidate && SECRET_FORMAT.test(candidate));
  const principal =
    (secret ? toPrincipal(await selectByToken(context, 'secretHash', hashSecret(secret))) : null) ??
    (login && password ? await byPassword(context, { login, password, address }) : null);
  if (!principal) throw badCredentials();
  noteUse(context, loginKey(principal.login), principal.tokenId);
  return principal;
}

async function byPassword(context: Context, attempt: Attempt): Promise<Principal | null> {
  const records = await selectByLogin(context, attempt.login);
  const correct = await tryPassword(context, attempt, records[0]?.passwordHash ?? null);
  return correct ? toPrincipal(records) : null;
}

export async function findPrincipal(
  context: Context,
  login: string,
  tokenId?: string | null,
): Promise<Principal | null> {
  const principal = toPrincipal(
    await (tokenId == null
      ? selectByLogin(context, login)
      : selectByToken(context, 'tokenId', tokenId, { userKey: loginKey(login) })),
  );
  // It is asked for whenever a macaroon stands in for the credential.
  if (principal) noteUse(context, loginKey(login), tokenId);
  return principal;
}
