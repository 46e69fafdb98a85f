import { request as startRequest } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import mysql from 'mysql2/promise';
import { expect, onTestFinished, test } from 'vitest';
import { sql } from '../../platform/database/sql.js';
import { Settings } from '../../platform/settings.js';
import { connectDatabase, openDatabase } from '../../platform/storage.js';
import { startMariadb } from '../../scripts/mariadb.js';
import { codeFolder, factsJson, readNode, sendFacts } from '../nodes/fleet.js';
import { publishModule } from '../support/modules.js';
import { needsProgram } from '../support/programs.js';
import { scratchDatabase, scratchFolder } from '../support/scratch.js';
import { ADMIN_TOKEN, type TestServer, startServer } from '../support/server.js';
import { databaseBehindProxy } from './database-proxy.js';

const EVENTUALLY = { timeout: 20_000 };
const JSON_HEADERS = { accept: 'application/json', 'content-type': 'application/json' };
const code = codeFolder({ production: {} });
const READS = ['/v3/modules/acme-web', '/v4/search', '/puppet-ca/v1/certificate/ca', '/reports'];

const statusOf = async (server: TestServer, path: string) => (await server.admin.request(path)).status;
const statuses = (server: TestServer) => Promise.all(READS.map((path) => statusOf(server, path)));

const putFacts = (server: TestServer, certname: string, values: object) =>
  server.admin.request(`/puppet/v3/facts/${certname}?environment=production`, {
    method: 'PUT',
    headers: JSON_HEADERS,
    body: factsJson(certname, values),
  });

async function outsider(url: unknown, ...statements: string[]) {
  const connection = await mysql.createConnection(url as string);
  onTestFinished(() => connection.destroy());
  for (const statement of statements) await connection.query(statement);
  return connection;
}

const lockNode = (url: unknown, certname: string) =>
  outsider(url, 'START TRANSACTION', `SELECT * FROM nodes WHERE certname = '${certname}' FOR UPDATE`);

/** How many of the server's connections are in a statement that is like `pattern`. */
async function running(connection: mysql.Connection, pattern: string) {
  const [rows] = await connection.query<any[]>(
    'SELECT 1 FROM information_schema.processlist WHERE db = DATABASE() AND id <> CONNECTION_ID() AND info LIKE ?',
    [pattern],
  );
  return rows.length;
}

async function databaseAt(url: string | undefined, flags = {}) {
  const settings = new Settings({ data: scratchFolder(), database: url, databaseTimeout: 1, ...flags });
  const database = await connectDatabase(settings, []);
  onTestFinished(() => database.close());
  return database;
}

test('when its connections go silent or the database freezes, a replica says 503, and recovers', async () => {
  const proxy = await databaseBehindProxy();
  const server = await startServer({ flags: { database: proxy.url, databaseTimeout: 2 } });
  await publishModule(server.admin, 'acme-web', '1.0.0');
  await Promise.all([1, 2, 3].map(() => statuses(server)));

  proxy.silence();
  const { status, text } = await server.anonymous.request('/v3/modules/acme-web');
  expect([status, text]).toEqual([503, expect.stringContaining('The database did not answer in time.')]);
  // The other idle connections are replaced without a request being spent on each.
  expect(await statuses(server)).toEqual([200, 200, 200, 200]);
  await expect.poll(proxy.silentAndOpen, EVENTUALLY).toBe(0);
  expect(await statusOf(server, '/readyz')).toBe(200);

  expect(await statusOf(server, '/metrics')).toBe(200);

  proxy.freeze();
  const scrape = server.admin.request('/metrics');
  const many = Array.from({ length: 10 }, () => statuses(server));
  expect([await statusOf(server, '/readyz'), await statusOf(server, '/healthz')]).toEqual([503, 200]);
  expect(new Set((await Promise.all(many)).flat())).toEqual(new Set([503]));
  expect(await scrape).toMatchObject({
    status: 200,
    text: expect.stringContaining('fleetgraph_sql_seconds'),
  });

  proxy.thaw();
  await expect.poll(() => statusOf(server, '/readyz'), EVENTUALLY).toBe(200);
  await expect.poll(() => statuses(server), EVENTUALLY).toEqual([200, 200, 200, 200]);
  await publishModule(server.admin, 'acme-web', '2.0.0');
});

test('writers that wait for one locked row hold up neither reads nor other writers', async () => {
  const server = await startServer({ flags: { code, databaseTimeout: 60 } });
  await publishModule(server.admin, 'acme-web', '1.0.0');
  await sendFacts(server.admin, 'held.test', { turn: 0 });
  const holder = await lockNode(server.flags.database, 'held.test');
  let answered = 0;
  const uploads = Array.from({ length: 12 }, () =>
    putFacts(server, 'held.test', { turn: 1 }).finally(() => answered++),
  );
  await expect.poll(() => running(holder, '%FOR UPDATE'), EVENTUALLY).toBe(7);

  expect(await statuses(server)).toEqual([200, 200, 200, 200]);
  expect((await putFacts(server, 'free.test', {})).status).toBe(200);
  expect(answered).toBe(0);
  await holder.query('ROLLBACK');
  expect(new Set((await Promise.all(uploads)).map(({ status }) => status))).toEqual(new Set([200]));
});

test('a write gives up on a lock at its deadline, and a report waits longer than other reads', async () => {
  const server = await startServer({ flags: { code, databaseTimeout: 2 } });
  await sendFacts(server.admin, 'held.test', { turn: 0 });
  const holder = await lockNode(server.flags.database, 'held.test');
  const { status, text } = await putFacts(server, 'held.test', { turn: 1 });
  expect([status, text]).toEqual([503, expect.stringContaining('The database')]);

  await holder.query('LOCK TABLES nodes WRITE');
  const report = statusOf(server, '/reports/drift');
  await expect.poll(() => running(holder, '%nodes%'), EVENTUALLY).toBeGreaterThan(0);
  expect(await server.admin.errorCode('{ nodes { totalCount } }')).toBe('UNAVAILABLE');
  await holder.query('UNLOCK TABLES');
  expect(await report).toBe(200);
  expect(await readNode(server.admin, 'held.test', 'facts')).toMatchObject({ facts: { turn: 0 } });
});

test.for(['single', 'split'] as const)(
  '%s: a write stops waiting when its caller leaves',
  async (topology) => {
    const server = await startServer({ flags: { code, databaseTimeout: 600 }, topology });
    await sendFacts(server.admin, 'held.test', { turn: 0 });
    const holder = await lockNode(server.flags.database, 'held.test');
    const headers = { authorization: `Bearer ${ADMIN_TOKEN}`, ...JSON_HEADERS };
    const url = `${server.url}/puppet/v3/facts/held.test?environment=production`;
    const upload = startRequest(url, { method: 'PUT', headers }).on('error', () => {});
    upload.end(factsJson('held.test', { turn: 1 }));
    await expect.poll(() => running(holder, '%FOR UPDATE'), EVENTUALLY).toBe(1);
    upload.destroy();
    // Twice, since a writer that still tries is idle between its attempts.
    const stillTrying = async () =>
      (await running(holder, '%FOR UPDATE')) + (await sleep(300).then(() => running(holder, '%FOR UPDATE')));
    await expect.poll(stillTrying, EVENTUALLY).toBe(0);
    await holder.query('ROLLBACK');
    expect(await readNode(server.admin, 'held.test', 'facts')).toMatchObject({ facts: { turn: 0 } });
  },
);

test('a slow statement is stopped on the server too, unless it belongs to a backup or a migration', async () => {
  const { url, drop } = await scratchDatabase();
  onTestFinished(drop);
  const [database, watcher] = [await databaseAt(url), await outsider(url)];
  const slow = (['backup', 'migration'] as const).map((pace) =>
    database.at(pace).records(sql`SELECT SLEEP(2.5) AS interrupted`),
  );
  await expect(database.records(sql`SELECT BENCHMARK(1000000000, MD5('x'))`)).rejects.toMatchObject({
    code: 'DATABASE_SILENT',
  });
  expect((await Promise.all(slow)).flat()).toEqual([{ interrupted: 0 }, { interrupted: 0 }]);
  await expect.poll(() => running(watcher, '%BENCHMARK%'), { timeout: 20_000 }).toBe(0);
});

test('a transaction on a lost connection does not keep its locks', async () => {
  const proxy = await databaseBehindProxy();
  const other = await outsider(
    proxy.directUrl,
    'CREATE TABLE t (id int PRIMARY KEY)',
    'INSERT INTO t VALUES (1)',
  );
  const database = await databaseAt(proxy.url);
  const lost = database.transaction(async (transaction) => {
    await transaction.execute(sql`DELETE FROM t`);
    proxy.silence();
    await transaction.executeBinary(sql`INSERT INTO t VALUES (${2})`);
  });
  await expect(lost).rejects.toMatchObject({ code: 'DATABASE_SILENT' });
  expect((await other.query('SELECT id FROM t FOR UPDATE'))[0]).toEqual([{ id: 1 }]);
});

test('server settings that would fail our writes are named at the start, and others are overridden', async (context) => {
  needsProgram(context, 'mariadbd', 'mariadb-server');
  const mariadb = await startMariadb(['--log-bin', '--binlog-format=STATEMENT', '--max-allowed-packet=4M']);
  onTestFinished(() => mariadb.remove());
  const { url } = await scratchDatabase(mariadb.url);
  await expect(openDatabase(new Settings({ data: scratchFolder(), database: url }), [])).rejects.toThrow(
    /^Cannot make the tables: .* has binlog_format=STATEMENT, so writes will fail; use ROW or MIXED\./,
  );

  await outsider(
    url,
    "SET GLOBAL binlog_format = 'ROW', sql_safe_updates = 1, sql_select_limit = 1, completion_type = 2",
  );
  const server = await startServer({ flags: { database: url, databaseConnections: 2 }, topology: 'single' });
  expect(server.logs.map(({ msg }) => msg).filter((text) => text.startsWith('The database server'))).toEqual([
    expect.stringContaining('max_allowed_packet=4194304'),
  ]);
  for (const certname of ['a.test', 'b.test']) await sendFacts(server.admin, certname, {});
  expect((await server.admin.query('{ nodes { items { certname } } }')).nodes.items).toHaveLength(2);
});
