import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import Sqlite from 'better-sqlite3';
import { describe, expect, test } from 'vitest';
import { packagePath } from '../../platform/package-root.js';
import { uploadCharm } from '../support/charms.js';
import { publishModule } from '../support/modules.js';
import { USER_PASSWORD, useServer } from '../support/server.js';

const server = useServer();

async function events(filter: object) {
  const query =
    'query ($filter: AuditEventFilter) { auditEvents(filter: $filter) { items { actor action details } } }';
  return (await server.admin.query(query, { filter })).auditEvents.items;
}

describe('the audit trail', () => {
  test.each(['filter: { action: "certificate.signed" }', 'action: "certificate.signed"'])(
    'names the near actions for %s',
    async (condition) => {
      const { errors } = await server.admin.execute(`{ auditEvents(${condition}) { totalCount } }`);
      expect(errors![0].extensions.code).toBe('BAD_USER_INPUT');
      expect(errors![0].message).toMatch(
        /no audit action "certificate.signed". Did you mean "certificate.sign",/,
      );
    },
  );

  test('lists its actions, with all that 0.1.0 stored', async () => {
    const { auditActions } = await server.admin.query('{ auditActions { name } }');
    const bytes = gunzipSync(readFileSync(packagePath('test/releases/0.1.0/fleetgraph.sqlite.gz')));
    // SQLite opens no write-ahead database from memory.
    const released = new Sqlite(bytes.fill(1, 18, 20));
    const stored = released.prepare('SELECT DISTINCT action AS name FROM audit_events').all();
    expect(stored.length).toBeGreaterThan(10);
    expect(auditActions).toEqual(expect.arrayContaining(stored));
  });

  test('holds a sign-in, as the act of that user', async () => {
    await server.addUser('Sam');
    const signIn =
      'mutation ($password: String!) { signIn(login: "sam", password: $password) { expiresAt } }';
    await server.anonymous.execute(signIn, { password: 'a wrong password' });
    await server.anonymous.query(signIn, { password: USER_PASSWORD });
    expect(await events({ action: 'user.sign-in' })).toEqual([
      { actor: 'user:Sam', action: 'user.sign-in', details: null },
    ]);
  });

  test("holds a classification's before and after, without secrets", async () => {
    const classify = (parameters: object) =>
      server.admin.query(
        'mutation ($parameters: JSON) { classifyNode(certname: "a.test", input: { parameters: $parameters }) { certname } }',
        { parameters },
      );
    await classify({ tier: 'gold', site: 'ams', db: { passwords: ['hush1'] } });
    await classify({ tier: 'silver', site: 'ams', db: { passwords: ['hush2'], url: 'mysql://a:hush@db' } });
    await expect.poll(() => events({ subject: 'a.test' }), { timeout: 20_000 }).toHaveLength(2);
    const [{ details }] = await events({ subject: 'a.test' });
    expect([details.before, details.after]).toEqual([
      { 'parameters.tier': 'gold', 'parameters.db.passwords.0': '[hidden]' },
      {
        'parameters.tier': 'silver',
        'parameters.db.passwords.0': '[hidden]',
        'parameters.db.url': '[hidden]',
      },
    ]);
  });
});

test('each history list includes the instant of `since`, and excludes that of `before`', async () => {
  const hana = await server.addUser('hana');
  await publishModule(hana, 'hana-web', '1.0.0');
  await uploadCharm(hana, '~hana/trusty/db');
  await server.admin.query('mutation { addCharmLogs(logs: [{ level: INFO, type: INGESTION }]) }');
  await hana.query(`mutation {
    createArticle(input: { title: "T", body: "B" }) { id }
    createRepository(input: { name: "notes" }) { id } }`);
  await hana.request('/repos/hana/notes/contents/a.md', {
    method: 'PUT',
    json: { message: 'm', content: 'YQ==' },
  });
  const lists = [
    'auditEvents(filter: { action: "user.create", subject: "hana", RANGE }) { items { at: occurredAt } }',
    'articles(filter: { RANGE }) { items { at: createdAt } }',
    'repository(owner: "hana", name: "notes") { commits(filter: { RANGE }) { items { committer { at: time } } } }',
    'releases(filter: { RANGE }) { items { at: createdAt } }',
    'module(slug: "hana-web") { releases(filter: { RANGE }) { items { at: createdAt } } }',
    'charms { items { revisions(filter: { RANGE }) { items { at: uploadedAt } } } }',
    'charms { items { revisions { items { history(filter: { RANGE }) { items { at: uploadedAt } } } } } }',
    'charmStoreLogs(filter: { RANGE }) { items { at: loggedAt } }',
  ];
  for (const list of lists) {
    const times = async (range: string) =>
      JSON.stringify(await server.admin.query(`{ ${list.replace('RANGE', range)} }`)).match(
        /(?<="at":")[^"]+/g,
      ) ?? [];
    const [at] = await times('');
    const next = new Date(Date.parse(at!) + 1).toISOString();
    const ranges = [`since: "${at}", before: "${next}"`, `since: "${next}"`, `before: "${at}"`];
    expect(await Promise.all(ranges.map(times)), list).toEqual([[at], [], []]);
  }
});

test('the last use of a user and a token shows at once, costs a request no write, and outlives a restart', async () => {
  const una = await server.addUser('una');
  const lastUse = async () => {
    const { user } = await server.admin.query(
      '{ user(login: "una") { ... on User { lastUsedAt tokens { items { lastUsedAt } } } } }',
    );
    return [user.lastUsedAt, user.tokens.items[0].lastUsedAt];
  };
  expect(await lastUse()).toEqual([null, null]);
  const began = Date.now();
  expect(await server.statementsOf(() => una.query('{ __typename }'))).toEqual([
    expect.stringMatching(/^SELECT/),
  ]);
  const times = await lastUse();
  for (const time of times) expect(Date.parse(time)).toBeGreaterThanOrEqual(began);
  await server.restart();
  expect(await lastUse()).toEqual(times);
});
