import { describe, expect, test } from 'vitest';
import { newId } from '../../platform/ids.js';
import { AccountRow, TokenRow } from '../../subgraphs/users/entities.js';
import { newSecret } from '../../subgraphs/users/rules/secrets.js';
import { newTokenRow } from '../../subgraphs/users/service/tokens.js';
import type { TestClient } from '../support/client.js';
import { USER_PASSWORD, useServer } from '../support/server.js';
import { internal, useClock } from './support.js';

const server = useServer();
const advance = useClock();

const CREATE =
  'mutation ($input: CreateTokenInput!) { createToken(input: $input) { secret token { id scopes expiresAt } } }';
const UPDATE =
  'mutation ($id: ID!, $input: UpdateTokenInput!) { updateToken(id: $id, input: $input) { scopes } }';
const REVOKE = 'mutation ($id: ID!) { revokeToken(id: $id) }';
const PRINCIPAL =
  'query ($login: String!, $id: ID) { principal(login: $login, tokenId: $id) { login roles organizations scopes } }';
const VIEWER = '{ viewer { login } }';
const TRAIL = '{ auditEvents { totalCount } }';

async function issue(client: TestClient, input = {}) {
  const { secret, token } = (await client.query(CREATE, { input })).createToken;
  return { ...token, client: server.as(secret) };
}

const inAnHour = () => new Date(Date.now() + 3600_000).toISOString();
const database = () => server.subgraph('users').services.database;

describe('tokens', () => {
  test('are stored hashed, as passwords are', async () => {
    const { token } = await server.addUser('stored');
    const rows = [
      await database().getRepository(TokenRow).findBy({ userKey: 'stored' }),
      await database().getRepository(AccountRow).findBy({ loginKey: 'stored' }),
    ];
    expect(JSON.stringify(rows)).not.toMatch(new RegExp(`${token}|${USER_PASSWORD}`));
    expect(rows[1]).toMatchObject([{ passwordHash: expect.stringMatching(/^scrypt\$32768\$/) }]);
  });

  test('are checked in one statement', async () => {
    const user = await server.addUser('quick');
    await server.admin.query(
      'mutation { createOrganization(input: { login: "quickest", members: ["quick"] }) { login } }',
    );
    expect(await server.statementsOf(() => user.query('{ __typename }'))).toHaveLength(1);
  });

  test('stop on the request after they are revoked, by their user or an admin only', async () => {
    const [user, other] = [await server.addUser('revoker'), await server.addUser('meddler')];
    for (const revoker of [user, server.admin]) {
      const { id, client } = await issue(user);
      expect([
        await other.errorCode(REVOKE, { id }),
        await other.errorCode(UPDATE, { id, input: {} }),
      ]).toEqual(['NOT_FOUND', 'NOT_FOUND']);
      expect(await client.errorCode(VIEWER)).toBeUndefined();
      await revoker.query(REVOKE, { id });
      expect(await client.errorCode(VIEWER)).toBe('UNAUTHENTICATED');
    }
    expect(await other.errorCode(CREATE, { input: { login: 'revoker' } })).toBe('FORBIDDEN');
    expect(
      await other.errorCode('{ user(login: "revoker") { ... on User { tokens { totalCount } } } }'),
    ).toBe('FORBIDDEN');
  });

  test('never make one that outranks or outlives them', async () => {
    const user = await server.addUser('bounded');
    const expiresAt = inAnHour();
    const { id, client } = await issue(user, { scopes: ['USER', 'PUBLISH'], expiresAt });
    expect(await issue(client)).toMatchObject({ scopes: ['USER', 'PUBLISH'], expiresAt });
    expect(await client.errorCode(CREATE, { input: { scopes: ['REPO'] } })).toBe('FORBIDDEN');
    expect(await client.errorCode(UPDATE, { id, input: { addScopes: ['ALL'] } })).toBe('FORBIDDEN');
    const lasting = await issue(user, { scopes: [] });
    expect(await client.errorCode(UPDATE, { id: lasting.id, input: { addScopes: ['USER'] } })).toBe(
      'FORBIDDEN',
    );
    expect(await lasting.client.errorCode(CREATE, { input: {} })).toBe('FORBIDDEN');
    advance(3600);
    expect(await client.errorCode(VIEWER)).toBe('UNAUTHENTICATED');
    expect(await user.errorCode(CREATE, { input: { expiresAt } })).toBe('BAD_USER_INPUT');
  });

  test('of an application hand on nothing that would outlive it', async () => {
    const user = await server.addUser('granter');
    const { createOAuthApplication: issued } = await user.query(
      'mutation { createOAuthApplication(input: { name: "App" }) { clientSecret application { clientId } } }',
    );
    const application = { clientId: issued.application.clientId, clientSecret: issued.clientSecret };
    const { client } = await issue(user, { application });
    const { id } = await issue(user, { scopes: ['READ'] });
    expect([
      await client.errorCode(CREATE, { input: {} }),
      await client.errorCode(CREATE, { input: { application } }),
      await client.errorCode(UPDATE, { id, input: { addScopes: ['REPO'] } }),
      await client.errorCode(UPDATE, { id, input: { removeScopes: ['READ'] } }),
    ]).toEqual(['FORBIDDEN', 'FORBIDDEN', 'FORBIDDEN', undefined]);
  });

  test('number at most 1,000 a user, and applications 20', async () => {
    const user = await server.addUser('hoarder');
    const rows = Array.from({ length: 998 }, (_, index) =>
      newTokenRow(newSecret(), { userKey: 'hoarder', scopes: [], number: -1 - index }),
    );
    await database().transaction((transaction) => transaction.getRepository(TokenRow).insert(rows));
    await issue(user);
    expect(await user.errorCode(CREATE, { input: {} })).toBe('LIMIT_EXCEEDED');
    const register = 'mutation { createOAuthApplication(input: { name: "App" }) { clientSecret } }';
    for (let count = 0; count < 20; count++) await user.query(register);
    expect(await user.errorCode(register)).toBe('LIMIT_EXCEEDED');
  });
});

describe('roles', () => {
  test('hold from the next request, and only within a scope', async () => {
    const user = await server.addUser('deputy', ['ADMIN']);
    const narrow = await issue(user, { scopes: ['USER'] });
    expect([await user.errorCode(TRAIL), await narrow.client.errorCode(TRAIL)]).toEqual([
      undefined,
      'FORBIDDEN',
    ]);
    expect(
      await narrow.client.errorCode(
        'mutation { updateAccount(login: "admin", input: { company: "x" }) { login } }',
      ),
    ).toBe('FORBIDDEN');
    await server.admin.query('mutation { setRoles(login: "deputy", roles: [VIEWER]) { login } }');
    expect(await user.errorCode(TRAIL)).toBe('FORBIDDEN');
    expect(await user.errorCode('mutation { setRoles(login: "deputy", roles: [ADMIN]) { login } }')).toBe(
      'FORBIDDEN',
    );
  });

  test('the last admin stays', async () => {
    expect(await server.admin.errorCode('mutation { setRoles(login: "admin", roles: []) { login } }')).toBe(
      'CONFLICT',
    );
    expect(await server.admin.errorCode('mutation { deleteAccount(login: "admin") }')).toBe('CONFLICT');
  });
});

test("a principal is the user's present rights, or null", async () => {
  const user = await server.addUser('Held', ['VIEWER']);
  await server.admin.query(
    'mutation { createOrganization(input: { login: "Holders", members: ["held"] }) { login } }',
  );
  const [expiring, revoked] = [
    await issue(user, { scopes: ['READ'], expiresAt: inAnHour() }),
    await issue(user),
  ];
  const principal = async (login: string, id?: string) =>
    (await internal(server, PRINCIPAL, { login, id })).principal;
  const rights = { login: 'Held', roles: ['VIEWER'], organizations: ['Holders'] };
  expect(await principal('held')).toEqual({ ...rights, scopes: ['ALL'] });
  expect(await principal('held', expiring.id)).toEqual({ ...rights, scopes: ['READ'] });
  expect([
    await principal('admin', expiring.id),
    await principal('holders'),
    await principal('held', ''),
  ]).toEqual([null, null, null]);
  await user.query(REVOKE, { id: revoked.id });
  advance(3600);
  expect([await principal('held', revoked.id), await principal('held', expiring.id)]).toEqual([null, null]);
  await server.admin.query('mutation { deleteAccount(login: "held") }');
  expect([await principal('held'), await user.errorCode(VIEWER)]).toEqual([null, 'UNAUTHENTICATED']);
  expect(await server.admin.errorCode(PRINCIPAL, { login: 'admin' })).toBe('BAD_USER_INPUT');
});

describe('the audit trail', () => {
  const LIST =
    'query ($subject: String, $action: String, $after: String) { auditEvents(subject: $subject, action: $action, first: 2, after: $after) { items { action actor } pageInfo { endCursor } } }';

  test('lists changes newest first, filtered and paged', async () => {
    await server.addUser('Audited');
    await server.admin.query('mutation { setRoles(login: "audited", roles: [VIEWER]) { login } }');
    const page = async (variables: object) =>
      (await server.admin.query(LIST, { subject: 'Audited', ...variables })).auditEvents;
    const first = await page({});
    const second = await page({ after: first.pageInfo.endCursor });
    expect([...first.items, ...second.items].map(({ action }) => action)).toEqual([
      'user.set-roles',
      'token.create',
      'user.create',
    ]);
    expect((await page({ action: 'token.create' })).items).toEqual([
      { action: 'token.create', actor: 'user:admin' },
    ]);
    expect(await server.anonymous.errorCode(TRAIL)).toBe('UNAUTHENTICATED');
  });

  test('stores a forwarded event once, however often it comes', async () => {
    const event = {
      id: newId(),
      subgraph: 'nodes',
      actor: 'system',
      action: 'node.delete',
      subject: 'far.test',
      requestId: 'r',
      occurredAt: inAnHour(),
    };
    const store = (events: object[]) =>
      internal(server, 'mutation ($events: [AuditEventInput!]!) { storeAuditEvents(events: $events) }', {
        events,
      });
    await Promise.all([store([event, event]), store([event]), store([])]);
    await store([{ ...event, action: 'node.other' }]);
    expect((await server.admin.query(LIST, { subject: 'far.test' })).auditEvents.items).toEqual([
      { action: 'node.delete', actor: 'system' },
    ]);
  });
});
