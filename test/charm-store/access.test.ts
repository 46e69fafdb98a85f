import { hash } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import {
  bundleZip,
  charmZip,
  postArchive,
  promulgate,
  setReaders,
  uploadBundle,
  uploadCharm,
} from '../support/charms.js';
import type { TestClient } from '../support/client.js';
import { useServer } from '../support/server.js';
import { CHALLENGE, DENIED, addGroup, download, get, put, refusal, refusalOf, set } from './store.js';

const server = useServer();
const { anonymous, admin } = server;
let alice: TestClient;
let bob: TestClient;
let carol: TestClient;

beforeAll(async () => {
  [alice, bob, carol] = await Promise.all(
    ['alice', 'bob', 'carol'].map((login) => server.addUser(login, ['VIEWER'])),
  );
  await addGroup(server, 'insiders', ['carol']);
});

describe('a private charm and bundle', () => {
  beforeAll(async () => {
    const open = await uploadCharm(alice, '~alice/trusty/open', { requires: { db: 'sql' } });
    const icon = { 'icon.svg': '<svg><title>hushed</title></svg>', README: 'x' };
    await promulgate(
      admin,
      await uploadCharm(alice, '~alice/trusty/hushed', { provides: { db: 'sql' } }, icon),
    );
    await uploadBundle(alice, '~alice/bundle/hushed-set', { services: { a: { charm: open } } });
    await uploadBundle(alice, '~alice/bundle/shown', { services: { a: { charm: 'hushed' } } });
    await download(anonymous, 'hushed', 3);
    for (const id of ['hushed', '~alice/hushed-set']) await setReaders(alice, id, ['alice', 'Insiders']);
    await admin.query(
      'mutation { setNodeCharms(certname: "web1", charmIds: ["cs:trusty/hushed-7", "~alice/open", "~alice/trusty/open-0"]) { certname } }',
    );
  });

  test.each([
    'archive',
    'archive/README',
    'readme',
    'icon.svg',
    'expand-id',
    'meta/any',
    'meta/perm',
    'meta/revision-info',
    'resources/a.b/c/d',
  ])('%s asks a stranger to log in and refuses an outsider', async (path) => {
    expect(await refusalOf(anonymous, `hushed/${path}`)).toBe(CHALLENGE);
    expect(await refusalOf(bob, `~alice/development/trusty/hushed-0/${path}`)).toBe(DENIED);
  });

  test('its group and admins read it, and no shared cache may keep it', async () => {
    for (const client of [carol, admin]) {
      expect(await client.request('/v4/trusty/hushed-0/archive?stats=0')).toMatchObject({
        status: 200,
        headers: { 'cache-control': 'private, no-cache' },
      });
    }
  });

  test.each([
    'search',
    'search?text=hushed',
    'search/interesting',
    'list',
    'changes/published',
    '~alice/open/meta/charm-related',
    '~alice/open/meta/bundles-containing',
    'stats/counter/archive-download:trusty:*?list=1',
    'stats/counter/archive-upload:bundle:*?list=1',
  ])('%s lists it for its readers only', async (path) => {
    expect(JSON.stringify(await get(carol, path))).toContain('hushed');
    for (const client of [anonymous, bob])
      expect(JSON.stringify(await get(client, path))).not.toContain('hushed');
  });

  test('counts and diagrams leave it out too', async () => {
    const seen = async (client: TestClient) => [
      (await client.request('/charmstore/v4/search?name=hushed&name=open&limit=1')).json.Total,
      (await get(client, 'stats/counter/archive-download:trusty:hushed:*'))[0].Count,
      (await client.request('/v4/~alice/shown/diagram.svg')).text.match(/<image /g)!.length,
    ];
    expect(await seen(carol)).toEqual([2, 3, 2]);
    expect(await seen(bob)).toEqual([1, 0, 1]);
    const entities = async (client: TestClient) => (await get(client, 'debug/status')).entities.Value;
    expect([await entities(carol), await entities(bob)]).toEqual([
      expect.stringMatching(/2 bundles; 1 promulgated/),
      expect.stringMatching(/1 bundles; 0 promulgated/),
    ]);
  });

  test('so does GraphQL', async () => {
    const seen = async (client: TestClient) => {
      const data = await client.query(`{
        slug: charm(id: "~alice/hushed") { name }
        alias: charm(id: "hushed") { name }
        charms(promulgated: true, channel: DEVELOPMENT) { totalCount }
        user(login: "alice") { bundles { totalCount } charmDownloads }
        charmDownloadsPerDay(days: 2, owner: "alice") { count }
        open: charm(id: "~alice/open") { bundles { totalCount } latest { related { totalCount } } }
        bundle(id: "~alice/shown") { latest { services { charm { name } } } }
        node(certname: "web1") { charms { items { name } } }
      }`);
      return [
        data.slug?.name,
        data.alias?.name,
        data.bundle.latest.services[0].charm?.name,
        data.node.charms.items.map(({ name }) => name).join(),
        data.charms.totalCount,
        data.user.bundles.totalCount,
        data.user.charmDownloads,
        data.charmDownloadsPerDay[0].count + data.charmDownloadsPerDay[1].count,
        data.open.bundles.totalCount,
        data.open.latest.related.totalCount,
      ];
    };
    expect(await seen(carol)).toEqual(['hushed', 'hushed', 'hushed', 'hushed,open', 1, 2, 3, 3, 1, 1]);
    expect(await seen(bob)).toEqual([undefined, undefined, undefined, 'open', 0, 1, 0, 0, 0, 0]);
    expect(await bob.errorCode('{ charmStoreRevision(id: "hushed") { id } }')).toBe('FORBIDDEN');
    expect(await bob.errorCode('mutation { recordCharmDownload(id: "hushed") }')).toBe('FORBIDDEN');
  });

  test("an outsider's bundle cannot use it", async () => {
    const { json } = await postArchive(
      bob,
      '~bob/bundle/prying',
      bundleZip({ services: { a: { charm: 'hushed' } } }),
    );
    expect(json.Message).toBe(
      'bundle verification failed: ["bundle.yaml: services.a.charm names hushed, which is not a charm in this store"]',
    );
  });
});

describe('perm', () => {
  test('a list that is left out becomes empty, and then only an admin passes', async () => {
    const path = `${await uploadCharm(alice, '~alice/precise/locked')}/meta/perm`;
    await set(alice, `${path}/read`, ['alice', 'bob', 'bob']);
    expect(await get(bob, path)).toEqual({ Read: ['alice', 'bob'], Write: ['alice'] });
    expect(await refusal(put(bob, `${path}/write`, ['bob']))).toBe(DENIED);
    for (const names of ['bob', [1], [''], Array(501).fill('bob')])
      expect(await refusal(put(alice, `${path}/read`, names))).toBe('400 bad request');
    expect(await refusal(put(alice, `${path}/own`, []))).toBe('404 not found');
    await set(alice, path, {});
    expect(await refusalOf(alice, path)).toBe(DENIED);
    expect(await refusal(put(alice, path, { Read: ['alice'] }))).toBe(DENIED);
    expect(await get(admin, path)).toEqual({ Read: [], Write: [] });
  });

  test('"everyone" in a write ACL includes strangers, who still cannot stage bytes elsewhere', async () => {
    const id = await uploadCharm(alice, '~alice/precise/commons');
    for (const channel of ['', 'development/'])
      await set(alice, `~alice/${channel}commons/meta/perm/write`, ['everyone']);
    await set(anonymous, `${id}/meta/extra-info/visited`, true);
    expect(await uploadCharm(anonymous, '~alice/precise/commons', { summary: 'new' })).toBe(
      '~alice/precise/commons-1',
    );
    expect((await anonymous.request('/graphql/upload/charms', { body: 'bytes' })).status).toBe(401);
  });

  test("a token's scopes narrow what its ACLs allow", async () => {
    const tokenWith = async (scope: string) =>
      server.as(
        (await alice.query(`mutation { createToken(input: { scopes: [${scope}] }) { secret } }`)).createToken
          .secret,
      );
    const id = await uploadCharm(alice, '~alice/precise/scoped');
    await setReaders(alice, id, ['alice']);
    const reader = await tokenWith('READ');
    expect(await get(reader, `${id}/meta/id-name`)).toEqual({ Name: 'scoped' });
    expect(await refusal(put(reader, `${id}/meta/extra-info/a`, 1))).toBe(DENIED);
    expect(await refusalOf(await tokenWith('ARTICLES'), `${id}/meta/id-name`)).toBe(DENIED);
  });

  test("another caller's staged upload cannot be claimed", async () => {
    const body = await charmZip();
    const { id: upload } = (await alice.request('/graphql/upload/charms', { body })).json;
    const mutation = 'mutation ($input: UploadCharmInput!) { uploadCharm(input: $input) { id } }';
    expect(await bob.errorCode(mutation, { input: { id: '~bob/precise/taken', upload } })).toBe(
      'BAD_USER_INPUT',
    );
    const input = { id: '~alice/precise/staged', upload, sha384: hash('sha384', body) };
    expect(await alice.query(mutation, { input })).toEqual({
      uploadCharm: { id: '~alice/precise/staged-0' },
    });
  });
});

test('--private closes the store to strangers, and --charms-start-private closes new charms', async () => {
  const older = await uploadCharm(alice, '~alice/precise/older');
  await server.restart({ private: true, charmsStartPrivate: true });
  for (const path of [
    `${older}/archive`,
    'missing/meta/any',
    'search',
    'changes/published',
    'stats/counter/archive-upload:*',
    'debug',
    'debug/status',
  ]) {
    expect(await refusalOf(anonymous, path), path).toBe(CHALLENGE);
  }
  expect(await get(anonymous, `meta/any?id=${older}&ignore-auth=1`)).toEqual({});
  expect(await anonymous.errorCode('{ charms { totalCount } }')).toBe('UNAUTHENTICATED');
  expect(await get(bob, `${older}/meta/perm/read`)).toEqual(['everyone']);
  expect(await refusalOf(bob, `${await uploadCharm(alice, '~alice/precise/newer')}/archive`)).toBe(DENIED);
  await server.restart({ private: false, charmsStartPrivate: false });
});
