import { beforeAll, describe, expect, test } from 'vitest';
import { sql } from '../../platform/database/sql.js';
import { postArchive, promulgate, uploadCharm } from '../support/charms.js';
import type { TestClient } from '../support/client.js';
import { useServer } from '../support/server.js';
import { CHALLENGE, DENIED, download, get, put, refusal, refusalOf, remove, set } from './store.js';

const server = useServer();
const { anonymous, admin } = server;
let alice: TestClient;

beforeAll(async () => {
  alice = await server.addUser('alice');
});

const counter = (key: string) => get(anonymous, `stats/counter/${key}`);
const total = async (key: string) => (await counter(key))[0].Count;

describe('counters', () => {
  const YEAR = 'start=2014-01-01&stop=2014-12-31';

  beforeAll(async () => {
    for (const summary of ['a', 'b']) await uploadCharm(alice, '~alice/utopic/old', { summary });
    await uploadCharm(alice, '~alice/vivid/old');
    await promulgate(admin, '~alice/old');
    // 7 June was a Saturday.
    const downloads = [
      ['utopic/old-0', '07T23:59:59'],
      ['utopic/old-1', '08T00:00:00'],
      ['vivid/old-0', '08T12:00:00'],
      ['vivid/old-0', '14T12:00:00.123456789'],
    ];
    await set(admin, 'stats/update', {
      Entries: downloads.map(([id, time]) => ({
        CharmReference: `cs:~alice/${id}`,
        Timestamp: `2014-06-${time}Z`,
      })),
    });
  });

  test.each([
    [`archive-download:*?${YEAR}`, [{ Count: 4 }]],
    ['archive-download:utopic:old:alice', [{ Count: 2 }]],
    ['archive-download:utopic:old:alice:1', [{ Count: 1 }]],
    ['archive-download-promulgated:utopic:old::0', [{ Count: 1 }]],
    ['archive-download:vivid:old:', [{ Count: 2 }]],
    ['archive-upload:utopic:old:alice', [{ Count: 2 }]],
    ['archive-upload:utopic:old:alice:*', [{ Count: 0 }]],
    ['archive-download:utopic', [{ Count: 0 }]],
    ['missing:trusty:*', [{ Count: 0 }]],
    ['missing:*?list=1', []],
    [
      'archive-download:utopic:old:alice:*?list=1',
      [0, 1].map((revision) => ({ Key: `archive-download:utopic:old:alice:${revision}`, Count: 1 })),
    ],
    [
      'archive-download:*?by=day&start=2014-06-08&stop=2014-06-14',
      [
        { Date: '2014-06-08', Count: 2 },
        { Date: '2014-06-14', Count: 1 },
      ],
    ],
    [
      `download/archive-download:*?by=week&list=1&${YEAR}`,
      [
        { Key: 'archive-download:utopic:*', Date: '2014-06-08', Count: 1 },
        { Key: 'archive-download:vivid:*', Date: '2014-06-15', Count: 2 },
        { Key: 'archive-download:utopic:*', Date: '2014-06-15', Count: 1 },
      ],
    ],
  ])('%s', async (key, expected) => expect(await counter(key)).toEqual(expected));

  test.each([
    ['', '403 forbidden'],
    ['*', '403 forbidden'],
    ['a:*?by=month', '400 bad request'],
    ['a:*?start=June', '400 bad request'],
    ['a:*?list=2', '400 bad request'],
  ])('%j is refused', async (key, expected) =>
    expect(await refusalOf(anonymous, `stats/counter/${key}`)).toBe(expected),
  );

  test('each kind of operation is counted once, even when they race', async () => {
    const id = await uploadCharm(alice, '~alice/trusty/busy');
    await Promise.all(Array.from({ length: 6 }, () => download(anonymous, id)));
    await anonymous.request(`/v4/${id}/archive?stats=0`);
    await anonymous.request(`/v4/${id}/archive`, { method: 'HEAD' });
    await anonymous.request(`/v4/${id}/archive`, { headers: { range: 'bytes=10-' } });
    await anonymous.request(`/v4/${id}/archive`, { headers: { range: 'bytes=0-0' } });
    await anonymous.request(`/v4/${id}/archive/metadata.yaml`);
    for (const name of ['busy', 'stillborn'])
      await postArchive(alice, `~alice/trusty/${name}`, Buffer.from('no zip'));
    await remove(alice, id);
    const totals = ['download', 'upload', 'failed-upload', 'delete'].map((kind) =>
      total(`archive-${kind}:trusty:busy:alice`),
    );
    expect(await Promise.all(totals)).toEqual([6, 1, 1, 1]);
    expect(await total('archive-failed-upload:trusty:stillborn:alice')).toBe(1);
  });

  test('a download through GraphQL counts once, and saying so adds nothing', async () => {
    const id = await uploadCharm(alice, '~alice/trusty/graphed');
    const { archive, mirror } = (
      await anonymous.query(
        `{ charmStoreRevision(id: "${id}") { archive { token } mirror: archive(counted: false) { token } } }`,
      )
    ).charmStoreRevision;
    const calls = Array.from({ length: 5 }, (_, index) => `a${index}: recordCharmDownload(id: "${id}")`);
    await anonymous.query(`mutation { ${calls.join(' ')} }`);
    expect(await total('archive-download:trusty:graphed:alice')).toBe(0);
    for (const { token } of [archive, archive, mirror])
      expect((await anonymous.request(`/graphql/download?token=${token}`)).status).toBe(200);
    expect(await total('archive-download:trusty:graphed:alice')).toBe(1);
  });

  test('the kind download stands for archive-download', async () => {
    expect(await counter(`download:*?list=1&by=week&${YEAR}`)).toEqual([
      { Key: 'download:utopic:*', Date: '2014-06-08', Count: 1 },
      { Key: 'download:vivid:*', Date: '2014-06-15', Count: 2 },
      { Key: 'download:utopic:*', Date: '2014-06-15', Count: 1 },
    ]);
  });

  test('stats/update is for admins, and takes all of its entries or none', async () => {
    const entry = {
      CharmReference: await uploadCharm(alice, '~alice/trusty/cached'),
      Timestamp: '2015-08-06T06:46:13Z',
      Type: 'deploy',
    };
    expect(await refusal(put(alice, 'stats/update', entry))).toBe(DENIED);
    expect(await refusal(put(anonymous, 'stats/update', entry))).toBe(CHALLENGE);
    expect(
      await refusal(put(admin, 'stats/update', { Entries: [entry, { CharmReference: 'missing' }] })),
    ).toBe('404 not found');
    expect(await refusal(put(admin, 'stats/update', { Entries: Array(1001).fill(entry) }))).toBe(
      '413 bad request',
    );
    for (const Timestamp of ['today', '2999-01-01T00:00:00Z'])
      expect(await refusal(put(admin, 'stats/update', { ...entry, Timestamp }))).toBe('400 bad request');
    for (const path of ['stats/update', 'stats/counter']) await set(admin, path, entry);
    expect(await counter('archive-download:trusty:cached:*?by=day')).toEqual([
      { Date: '2015-08-06', Count: 2 },
    ]);
  });
});

describe('meta/stats', () => {
  test('it counts the last day, week and month', async () => {
    const id = await uploadCharm(alice, '~alice/trusty/aging');
    const daysAgo = (days: number) => ({
      CharmReference: id,
      Timestamp: new Date(Date.now() - days * 86_400_000).toISOString(),
    });
    await set(admin, 'stats/update', { Entries: [0, 2, 10, 10, 40].map(daysAgo) });
    const counts = { Total: 5, Day: 1, Week: 2, Month: 4 };
    expect(await get(anonymous, `${id}/meta/stats?refresh=1`)).toEqual({
      ArchiveDownloadCount: 5,
      ArchiveDownload: counts,
      ArchiveDownloadAllRevisions: counts,
    });
    const { charm } = await anonymous.query(
      '{ charm(id: "~alice/aging") { downloads downloadsPerDay(days: 3) { date count } } }',
    );
    expect(charm).toEqual({
      downloads: 5,
      downloadsPerDay: [1, 0, 1].map((count, index) => ({
        count,
        date: daysAgo(2 - index).Timestamp.slice(0, 10),
      })),
    });
    expect(await anonymous.errorCode('{ charmDownloadsPerDay(days: 367) { count } }')).toBe('BAD_USER_INPUT');
  });

  test('totals survive a new revision and a new holder, and agree for alias and owner', async () => {
    const totals = async (id: string) => {
      const { ArchiveDownload, ArchiveDownloadAllRevisions } = await get(anonymous, `${id}/meta/stats`);
      return [ArchiveDownload.Total, ArchiveDownloadAllRevisions.Total];
    };
    await download(anonymous, await uploadCharm(alice, '~alice/trusty/mysql'));
    await promulgate(admin, '~alice/mysql');
    await download(anonymous, 'trusty/mysql', 2);
    expect([await totals('trusty/mysql'), await totals('~alice/mysql')]).toEqual([
      [3, 3],
      [3, 3],
    ]);
    await uploadCharm(alice, '~alice/trusty/mysql', { summary: 'newer' });
    expect(await totals('trusty/mysql')).toEqual([0, 3]);
    await promulgate(admin, await uploadCharm(admin, '~heirs/mysql', { series: ['trusty'] }));
    expect([await totals('trusty/mysql'), await totals('~heirs/mysql')]).toEqual([
      [0, 3],
      [0, 3],
    ]);
  });
});

describe('log and debug', () => {
  const post = (client: TestClient, json: unknown) => client.request('/v4/log', { json });
  const entry = (Data: unknown, more = {}) => ({ Data, Level: 'info', Type: 'legacyStatistics', ...more });
  const messages = async (query: string) => (await get(admin, `log?${query}`)).map(({ Data }) => Data);

  test('the log is newest first, and filters by level, type and id', async () => {
    const failure = entry({ step: 2 }, { Level: 'error', URLs: ['cs:~alice/utopic/django-3'] });
    expect(
      await post(admin, [entry('one'), failure, entry('three', { URLs: ['utopic/django'] })]),
    ).toMatchObject({ status: 200, text: '' });
    expect(await get(admin, 'log?level=error&type=legacyStatistics')).toEqual([
      { ...failure, Time: expect.stringMatching(/^\d{4}-.*Z$/) },
    ]);
    expect(await messages('type=legacyStatistics&skip=1&limit=2')).toEqual([{ step: 2 }, 'one']);
    expect(await messages('id=utopic/django')).toEqual(['three']);
    expect(await messages('id=~alice/django')).toEqual([{ step: 2 }]);
  });

  test('it is for admins, and a bad entry stores none', async () => {
    expect(await refusalOf(alice, 'log')).toBe(DENIED);
    expect(await refusal(post(anonymous, [entry('x')]))).toBe(CHALLENGE);
    const good = entry('x', { URLs: ['refused'] });
    for (const bad of [{ Level: 'loud' }, { Type: 'other' }, { URLs: ['a--b'] }])
      expect(await refusal(post(admin, [good, entry('y', bad)]))).toBe('400 bad request');
    for (const body of [Array(1001).fill(good), [good, entry('x'.repeat(65_536))]])
      expect(await refusal(post(admin, body))).toBe('413 bad request');
    expect(await messages('id=refused')).toEqual([]);
    for (const query of ['limit=0', 'level=loud', 'id=a--b'])
      expect(await refusalOf(admin, `log?${query}`)).toBe('400 bad request');
  });

  test('debug names the software', async () => {
    expect(await get(anonymous, 'debug')).toEqual({
      Software: 'fleetgraph',
      Version: expect.stringMatching(/^\d+\.\d+/),
      Series: expect.arrayContaining(['trusty']),
    });
  });

  test('debug/status notices an unfinished ingestion, a lost archive and a gap in the index', async () => {
    const failing = async () =>
      Object.entries<any>(await get(anonymous, 'debug/status')).flatMap(([key, { Passed }]) =>
        Passed ? [] : [key],
      );
    await uploadCharm(alice, '~alice/trusty/damaged');
    expect(await failing()).toEqual([]);
    await post(admin, [entry('ingestion started', { Type: 'ingestion' })]);
    expect(await failing()).toEqual(['ingestion']);
    await post(admin, [
      entry('bad charm', { Type: 'ingestion', Level: 'error', URLs: ['x'] }),
      entry('ingestion completed', { Type: 'ingestion' }),
    ]);
    await server.subgraph('charms').services.database.transaction(async (transaction) => {
      await transaction.execute(
        sql`DELETE FROM blobs WHERE id IN (SELECT blobId FROM charm_revisions WHERE name = 'damaged')`,
      );
      await transaction.execute(
        sql`DELETE FROM charm_search WHERE revisionId IN (SELECT id FROM charm_revisions WHERE name = 'damaged')`,
      );
    });
    expect(await failing()).toEqual(['search_index', 'ES_connected', 'archives']);
    expect(await get(anonymous, 'debug/status')).toMatchObject({
      mongo_connected: { Value: 'Connected', Passed: true },
      mongo_collections: { Value: 'All required collections exist', Passed: true },
      ES_connected: { Value: '1 revisions are not indexed' },
      server_started: { Value: expect.stringMatching(/^\S+ \d{4}-\d\d-\d\d \d\d:\d\d:\d\dZ$/) },
    });
  });
});

test('downloads at the same time are all counted by the time that they end', async () => {
  await uploadCharm(alice, '~alice/trusty/crowded');
  await Promise.all(Array.from({ length: 30 }, () => download(anonymous, '~alice/crowded')));
  expect(await total('archive-download:trusty:crowded:alice')).toBe(30);
});
