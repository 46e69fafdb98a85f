import { createHash } from 'node:crypto';
import { ApolloClient, HttpLink, InMemoryCache, gql } from '@apollo/client';
import { PersistedQueryLink } from '@apollo/client/link/persisted-queries';
import { describe, expect, test } from 'vitest';
import {
  MAX_PERSISTED_QUERIES,
  MAX_PERSISTED_QUERY_LENGTH,
  persistedQueryStore,
} from '../../gateway/persisted-queries.js';
import { corsSettings } from '../../platform/http/cors.js';
import { Settings } from '../../platform/settings.js';
import { sendReport } from '../nodes/fleet.js';
import { ADMIN_PASSWORD, ADMIN_TOKEN, useServer } from '../support/server.js';

const origin = 'https://wiki.example.com';
const server = useServer({ flags: { corsOrigins: 'HTTPS://Wiki.example.com:443/, http://localhost:3000' } });
const { admin, anonymous } = server;
const VIEWER = '{ viewer { login } }';
const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');
const urlOf = (parameters: Record<string, string>) =>
  `/graphql?${new URLSearchParams(parameters).toString()}`;

async function sessionCookie() {
  const json = { login: 'admin', password: ADMIN_PASSWORD };
  return String((await anonymous.request('/graphql/session', { json })).headers['set-cookie']).split(';')[0]!;
}

describe('--cors-origins', () => {
  const PATHS = [
    urlOf({ query: VIEWER }),
    '/reports/owners',
    '/v3/modules',
    '/pdb/query/v4/nodes',
    '/reports/typo',
  ];
  const asking = {
    'access-control-request-method': 'PUT',
    'access-control-request-headers': 'authorization',
  };

  test.each(PATHS)('opens %s to a listed origin alone, and never with credentials', async (path) => {
    const preflight = await anonymous.request(path, { method: 'OPTIONS', headers: { origin, ...asking } });
    expect([preflight.status, preflight.headers['access-control-allow-headers']]).toEqual([
      204,
      'authorization',
    ]);
    for (const { headers } of [preflight, await admin.request(path, { headers: { origin } })]) {
      expect(headers['access-control-allow-origin']).toBe(origin);
      expect(headers.vary).toMatch(/Origin/);
      expect(headers).not.toHaveProperty('access-control-allow-credentials');
    }
    for (const given of [{ origin: `${origin}.evil.test` }, { origin: 'null' }, {}]) {
      const { headers } = await admin.request(path, { headers: given });
      expect(headers).not.toHaveProperty('access-control-allow-origin');
      expect(headers.vary).toMatch(/Origin/);
    }
  });

  test("keeps an API's own Vary", async () => {
    const { headers } = await admin.request('/user', { headers: { origin } });
    expect(headers.vary).toMatch(/Authorization.*Origin/);
  });

  test('gives a listed origin no use of the session cookie', async () => {
    const headers = { origin, cookie: await sessionCookie() };
    const { json } = await anonymous.request('/graphql', { json: { query: VIEWER }, headers });
    expect(json).toEqual({ data: { viewer: null } });
    expect((await anonymous.request('/reports/owners', { headers })).status).toBe(401);
    expect((await anonymous.request('/graphql/session', { method: 'DELETE', headers })).status).toBe(403);
  });

  test('is empty by default, and takes nothing but origins', () => {
    const read = (corsOrigins?: string) => new Settings({ corsOrigins }).of(corsSettings).corsOrigins;
    expect([read(), read('*')]).toEqual([[], ['*']]);
    for (const bad of [
      'wiki.example.com',
      `${origin}/page`,
      'https://*.example.com',
      'null',
      'https://a@b',
      ',',
    ])
      expect(() => read(bad), bad).toThrow('--cors-origins must be');
  });
});

describe('GET', () => {
  test('runs a query for a token, and nothing may keep the answer', async () => {
    const query = 'query ($login: String!) { user(login: $login) { login } }';
    const { json, headers } = await admin.request(urlOf({ query, variables: '{"login":"admin"}' }));
    expect([json, headers['cache-control']]).toEqual([{ data: { user: { login: 'admin' } } }, 'no-store']);
  });

  test('runs no mutation', async () => {
    const query =
      'mutation { createUser(input: { login: "linked", password: "long enough to pass" }) { login } }';
    expect((await admin.request(urlOf({ query }))).status).toBe(405);
    expect(await admin.query('{ user(login: "linked") { login } }')).toEqual({ user: null });
  });

  test('is refused with what a browser adds to a link by itself', async () => {
    const basic = `Basic ${btoa(`admin:${ADMIN_PASSWORD}`)}`;
    for (const headers of [{ cookie: await sessionCookie() }, { authorization: basic }]) {
      const { status, json } = await anonymous.request(urlOf({ query: VIEWER }), { headers });
      expect([status, json.errors[0].message]).toEqual([400, expect.stringContaining('Forgery')]);
    }
  });

  test.each(['{', `{"a":${'['.repeat(200)}${']'.repeat(200)}}`])(
    'refuses bad variables',
    async (variables) => {
      const { json } = await admin.request(urlOf({ query: VIEWER, variables }));
      expect(json.errors[0].message).toContain('"variables"');
    },
  );
});

describe('persisted queries', () => {
  const send = async (query: string | undefined, sha256Hash: unknown, client = admin, version = 1) =>
    (
      await client.request('/graphql', {
        json: { query, extensions: { persistedQuery: { version, sha256Hash } } },
      })
    ).json;
  const NOT_FOUND = {
    errors: [{ message: 'PersistedQueryNotFound', extensions: { code: 'PERSISTED_QUERY_NOT_FOUND' } }],
  };

  test("Apollo Client's link sends a query once, and then its hash", async () => {
    const sent: string[] = [];
    const http = new HttpLink({
      uri: `${server.url}/graphql`,
      headers: { authorization: `Bearer ${ADMIN_TOKEN}` },
      fetch(url, init) {
        sent.push(`${init!.method} ${JSON.stringify([url, init!.body]).includes('viewer')}`);
        return fetch(url, init);
      },
    });
    const link = new PersistedQueryLink({ sha256, useGETForHashedQueries: true }).concat(http);
    const client = new ApolloClient({ cache: new InMemoryCache(), link });
    for (let round = 0; round < 2; round++) {
      const { data } = await client.query({ query: gql(VIEWER), fetchPolicy: 'no-cache' });
      expect(data).toMatchObject({ viewer: { login: 'admin' } });
    }
    expect(sent).toEqual(['GET false', 'POST true', 'GET false']);
  });

  test('run with the rights of whoever sends the hash', async () => {
    await send(VIEWER, sha256(VIEWER));
    expect(await send(undefined, sha256(VIEWER), anonymous)).toEqual({ data: { viewer: null } });
  });

  test('are not stored under a wrong hash', async () => {
    const hash = sha256('{ __typename }');
    for (const refusal of [
      await send(VIEWER, hash),
      await send(undefined, { toString: 1 }),
      await send(undefined, hash, admin, 2),
    ])
      expect(refusal.errors[0].extensions.code).toBe('BAD_USER_INPUT');
    expect(await send(undefined, hash)).toEqual(NOT_FOUND);
  });

  test('are bounded in length and number', async () => {
    const long = VIEWER.padEnd(MAX_PERSISTED_QUERY_LENGTH + 1);
    expect(await send(long, sha256(long))).toEqual({ data: { viewer: { login: 'admin' } } });
    expect(await send(undefined, sha256(long))).toEqual(NOT_FOUND);
    const { cache } = persistedQueryStore() as any;
    for (let index = 0; index <= MAX_PERSISTED_QUERIES; index++) await cache.set(`${index}`, VIEWER);
    expect([await cache.get('0'), await cache.get('1')]).toEqual([undefined, VIEWER]);
  });
});

test('a DateTime may be a plain date, which is midnight UTC', async () => {
  for (const time of ['2026-03-01T23:59:59Z', '2026-03-02T00:00:00Z'])
    await sendReport(admin, 'dated.test', { time });
  const query = `query ($since: DateTime) {
    later: runReports(filter: { since: $since }) { items { startedAt } }
    earlier: runReports(filter: { before: "2026-03-02" }) { items { startedAt } }
  }`;
  expect(await admin.query(query, { since: '2026-03-02' })).toEqual({
    later: { items: [{ startedAt: '2026-03-02T00:00:00.000Z' }] },
    earlier: { items: [{ startedAt: '2026-03-01T23:59:59.000Z' }] },
  });
  for (const since of ['2026-02-30', '2026-3-2', '2026-03-02T10:00'])
    expect(await admin.errorCode(query, { since })).toBe('BAD_USER_INPUT');
});
