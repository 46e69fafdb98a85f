import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { formatId, tryParseId } from '../../subgraphs/charms/rules/ids.js';
import {
  charmZip,
  postArchive,
  promulgate,
  setReaders,
  uploadBundle,
  uploadCharm,
} from '../support/charms.js';
import type { TestClient } from '../support/client.js';
import { useServer } from '../support/server.js';
import {
  CHALLENGE,
  DENIED,
  addGroup,
  get,
  idsAt,
  put,
  refusal,
  refusalOf,
  remove,
  resolve,
  set,
} from './store.js';

const server = useServer();
const { anonymous, admin } = server;
let alice: TestClient;
let bob: TestClient;

beforeAll(async () => {
  [alice, bob] = await Promise.all([server.addUser('alice'), server.addUser('bob')]);
  await addGroup(server, 'charmers', ['bob']);
});

async function uploadAll(...ids: string[]) {
  for (const [index, id] of ids.entries()) await uploadCharm(admin, id, { summary: `upload ${index}` });
}

describe('grammar', () => {
  test.each([
    [
      'cs:~Bo.b+1@example.com/development/trusty/a-1b-01',
      { owner: 'Bo.b+1@example.com', channel: 'DEVELOPMENT', series: 'trusty', name: 'a-1b', revision: 1 },
    ],
    ['mysql', { owner: null, channel: 'PUBLISHED', series: null, name: 'mysql', revision: null }],
    ['development/x-0', { owner: null, channel: 'DEVELOPMENT', series: null, name: 'x', revision: 0 }],
  ])('%s', (text, id) => expect(tryParseId(text)).toEqual(id));

  test.each([
    '',
    'a-1-2',
    'a--b',
    'mysql-5.5',
    '1a',
    'A',
    '~a_b/x',
    '~/x',
    '~bob',
    'a/b/c',
    'x\n',
    'local:trusty/x',
    'x-99999999999',
    'x'.repeat(101),
  ])('%j is malformed', (text) => expect(tryParseId(text)).toBeNull());

  const pieces = fc.constantFrom(
    'cs:',
    '~',
    'bob',
    '/',
    '/',
    'development',
    'trusty',
    'meta',
    'any',
    'archive',
    'x',
    '-',
    '0',
    '%',
    '\0',
    'é',
    ':',
    '*',
    'stats/counter/',
    'resources',
  );
  const idLike = fc.array(pieces, { maxLength: 9 }).map((parts) => parts.join(''));

  test('whatever parses is written back as the same id', () => {
    const holds = (text: string) => {
      const id = tryParseId(text);
      expect(id && tryParseId(formatId(id))).toEqual(id);
    };
    fc.assert(fc.property(idLike, holds), { seed: 5, numRuns: 3000 });
  });

  test('no path gives a server error', async () => {
    const tails = fc.constantFrom(
      '',
      '/meta/any',
      '/archive',
      '/expand-id',
      '/resources/a.b/c/d',
      '/meta/perm/x',
    );
    const holds = async (text: string, tail: string, method: string) => {
      const json = method === 'PUT' ? {} : undefined;
      expect((await admin.request(`/v4/${encodeURI(text)}${tail}`, { method, json })).status).toBeLessThan(
        500,
      );
    };
    await fc.assert(
      fc.asyncProperty(idLike, tails, fc.constantFrom('GET', 'GET', 'PUT', 'POST', 'DELETE'), holds),
      { seed: 5, numRuns: 150 },
    );
  });

  test('a malformed id is 404 in a path and 400 in a parameter', async () => {
    expect(await refusalOf(anonymous, 'a--b/meta/any')).toBe('404 not found');
    expect(await refusalOf(anonymous, 'meta/any?id=a--b')).toBe('400 bad request');
    expect(await refusalOf(anonymous, 'trusty/x/nothing')).toBe('404 not found');
    expect(await refusalOf(anonymous, '')).toBe('404 not found');
    expect(await refusalOf(anonymous, 'trusty/x/publish')).toBe('405 method not allowed');
  });

  test('the series list tells a charm named like an endpoint from a file named like one', async () => {
    await uploadCharm(alice, '~alice/trusty/archive', {}, { README: 'of the charm', readme: 'the file' });
    await uploadCharm(alice, '~alice/trusty/plain', {}, { readme: 'the file' });
    expect((await anonymous.request('/v4/~alice/trusty/archive/readme')).text).toBe('of the charm');
    expect((await anonymous.request('/v4/~alice/plain/archive/readme')).text).toBe('the file');
  });
});

describe('resolution', () => {
  test('series comes before revision, and a revision alone picks the best series that has it', async () => {
    await uploadAll(
      ...['wily', 'wily', 'wily', 'precise', 'precise', 'trusty', 'centos7'].map(
        (series) => `~alice/${series}/ranked`,
      ),
    );
    expect(await resolve(anonymous, '~alice/ranked')).toBe('~alice/trusty/ranked-0');
    expect(await resolve(anonymous, 'cs:~ALICE/ranked-1')).toBe('~alice/precise/ranked-1');
    expect(await resolve(anonymous, '~alice/wily/ranked')).toBe('~alice/wily/ranked-2');
    expect(await refusalOf(anonymous, 'ranked/meta/any')).toBe('404 not found');
    expect(await idsAt(anonymous, '~alice/precise/ranked-34/expand-id')).toEqual(
      [
        'centos7/ranked-0',
        'precise/ranked-0',
        'precise/ranked-1',
        'trusty/ranked-0',
        'wily/ranked-0',
        'wily/ranked-1',
        'wily/ranked-2',
      ].map((id) => `~alice/${id}`),
    );
    expect(await refusalOf(anonymous, '~alice/missing/expand-id')).toBe('404 not found');
  });

  test('a multi-series charm answers for each series that it lists', async () => {
    await uploadAll('~alice/trusty/multi', '~alice/trusty/multi', '~alice/wily/multi');
    expect(await uploadCharm(alice, '~alice/multi', { series: ['trusty', 'precise'] })).toBe(
      '~alice/multi-2',
    );
    await uploadCharm(alice, '~alice/multi', { series: ['trusty'] });
    expect(await resolve(anonymous, '~alice/trusty/multi')).toBe('~alice/multi-3');
    expect(await resolve(anonymous, '~alice/precise/multi')).toBe('~alice/multi-2');
    expect(await resolve(anonymous, '~alice/wily/multi')).toBe('~alice/wily/multi-0');
    expect(
      (await get(anonymous, '~alice/multi-2/meta/any?include=id&include=id-series&include=supported-series'))
        .Meta,
    ).toEqual({
      id: { Id: '~alice/multi-2', User: 'alice', Name: 'multi', Revision: 2 },
      'id-series': { Series: '' },
      'supported-series': { SupportedSeries: ['trusty', 'precise'] },
    });
    expect(await refusal(postArchive(alice, '~alice/trusty/multi', charmZip()))).toBe('403 forbidden');
    expect((await remove(alice, '~alice/multi-3')).status).toBe(200);
  });

  test('uploaded under one listed series, it is a single-series charm', async () => {
    const listed = { series: ['trusty', 'precise'] };
    expect(await refusal(postArchive(alice, '~alice/wily/narrow', charmZip(listed)))).toBe('403 forbidden');
    expect(await uploadCharm(alice, '~alice/precise/narrow', listed)).toBe('~alice/precise/narrow-0');
    expect(await get(anonymous, '~alice/narrow/meta/supported-series')).toEqual({
      SupportedSeries: ['precise'],
    });
  });
});

describe('promulgation', () => {
  test('it is for admins and the promulgators, and the body must say which way', async () => {
    await uploadAll('~alice/trusty/guarded');
    const path = '~alice/trusty/guarded-0/promulgate';
    expect(await refusal(put(alice, path, { Promulgate: true }))).toBe(DENIED);
    expect(await refusal(put(anonymous, path, { Promulgate: true }))).toBe(CHALLENGE);
    for (const body of [{}, { Promulgate: true, Promulgated: false }, { Promulgate: 'yes' }])
      expect(await refusal(put(bob, path, body))).toBe('400 bad request');
    expect(await refusal(put(bob, '~alice/trusty/guarded-9/promulgate', { Promulgate: true }))).toBe(
      '404 not found',
    );
    await set(bob, path, { Promulgate: true });
    expect(await get(anonymous, 'guarded/meta/promulgated')).toEqual({ Promulgated: true });
    await set(bob, path, { promulgated: false });
    expect(await get(anonymous, 'guarded/meta/promulgated')).toEqual({ Promulgated: false });
    expect(await get(anonymous, 'guarded/meta/perm')).toEqual({ Read: ['everyone'], Write: ['alice'] });
  });

  test('aliases have their own count, which carries across owners', async () => {
    await uploadAll(
      '~alice/trusty/django',
      '~alice/trusty/django',
      '~alice/precise/django',
      '~bob/trusty/django',
    );
    await promulgate(bob, '~alice/django');
    expect((await postArchive(alice, '~alice/trusty/django', charmZip())).json).toEqual({
      Id: '~alice/trusty/django-2',
      PromulgatedId: 'trusty/django-1',
    });
    await promulgate(bob, '~bob/django');
    expect(await get(anonymous, '~alice/django/meta/promulgated')).toEqual({ Promulgated: false });
    expect((await postArchive(alice, '~alice/trusty/django', charmZip({ summary: 'late' }))).json).toEqual({
      Id: '~alice/trusty/django-3',
    });
    expect(await idsAt(anonymous, 'django/expand-id')).toEqual([
      'precise/django-0',
      'trusty/django-0',
      'trusty/django-1',
      'trusty/django-2',
    ]);
    expect(await get(anonymous, 'trusty/django-0/meta/revision-info')).toEqual({
      Revisions: ['cs:trusty/django-2', 'cs:trusty/django-1', 'cs:trusty/django-0'],
    });
    const owners = await anonymous.query(
      '{ now: charmStoreRevision(id: "django") { ownerId } before: charmStoreRevision(id: "trusty/django-0") { ownerId } }',
    );
    expect([owners.now.ownerId, owners.before.ownerId]).toEqual([
      '~bob/trusty/django-0',
      '~alice/trusty/django-1',
    ]);
  });

  test('a name that goes back to an earlier holder resolves to that holder', async () => {
    await uploadAll('~alice/trusty/passed', '~bob/trusty/passed');
    for (const owner of ['alice', 'bob', 'alice']) await promulgate(bob, `~${owner}/passed`);
    expect((await anonymous.query('{ charm(id: "trusty/passed") { slug } }')).charm.slug).toBe(
      '~alice/passed',
    );
  });

  test('a multi-series alias is numbered above those of the series that it covers', async () => {
    await uploadAll('~alice/trusty/ubuntu');
    await promulgate(bob, '~alice/ubuntu');
    await uploadAll(...Array(8).fill('~alice/trusty/ubuntu'));
    expect(await resolve(anonymous, 'ubuntu')).toBe('trusty/ubuntu-7');
    await promulgate(bob, await uploadCharm(admin, '~marco/ubuntu', { series: ['trusty', 'xenial'] }));
    expect((await anonymous.request('/charmstore/v4/ubuntu/meta/any')).json).toEqual({ Id: 'cs:ubuntu-8' });
  });

  test('a bare name may be a bundle', async () => {
    const charm = await uploadCharm(alice, '~alice/trusty/part');
    await promulgate(
      bob,
      await uploadBundle(alice, '~alice/bundle/whole', { services: { part: { charm } } }),
    );
    expect(await resolve(anonymous, 'whole')).toBe('bundle/whole-0');
  });
});

describe('the development channel', () => {
  const publish = async (id: string, Published: boolean) =>
    (await put(alice, `${id}/publish`, { Published })).json;

  test('a plain id and every list see only what is published', async () => {
    await uploadAll('~alice/trusty/gui', '~alice/trusty/gui');
    await promulgate(bob, '~alice/gui');
    expect(await uploadCharm(alice, '~alice/development/trusty/gui')).toBe('~alice/development/trusty/gui-2');
    await anonymous.request('/v4/trusty/gui-0/archive');
    expect(await resolve(anonymous, '~alice/gui')).toBe('~alice/trusty/gui-1');
    expect(await resolve(anonymous, 'development/gui')).toBe('development/trusty/gui-1');
    expect(await refusalOf(anonymous, '~alice/trusty/gui-2/meta/any')).toBe('404 not found');
    expect(await idsAt(anonymous, 'search?text=gui')).toEqual(['trusty/gui-0']);
    expect(await idsAt(anonymous, 'changes/published?limit=1')).toEqual(['cs:trusty/gui-0']);
    expect(await idsAt(anonymous, '~alice/gui/expand-id')).toHaveLength(2);
    expect(await idsAt(anonymous, '~alice/development/gui/expand-id')).toHaveLength(3);

    expect(await publish('~alice/trusty/gui', true)).toEqual({
      Id: 'cs:~alice/trusty/gui-2',
      PromulgatedId: 'cs:trusty/gui-1',
    });
    expect(await idsAt(anonymous, 'search?text=gui')).toEqual(['trusty/gui-1']);
    expect(await publish('~alice/gui', false)).toEqual({
      Id: 'cs:~alice/development/trusty/gui-2',
      PromulgatedId: 'cs:development/trusty/gui-1',
    });
    expect(await resolve(anonymous, 'gui')).toBe('trusty/gui-0');
  });

  test('publishing needs the plain write ACL and a plain id', async () => {
    await uploadAll('~alice/development/trusty/draft');
    await set(alice, '~alice/development/draft/meta/perm/write', ['alice', 'bob']);
    expect(await refusal(put(alice, '~alice/development/trusty/draft-0/publish', { Published: true }))).toBe(
      '403 forbidden',
    );
    expect(await refusal(put(alice, '~alice/trusty/draft-0/publish', {}))).toBe('400 bad request');
    expect(await uploadCharm(bob, '~alice/development/trusty/draft')).toBe(
      '~alice/development/trusty/draft-1',
    );
    expect(await refusal(put(bob, '~alice/trusty/draft/publish', { Published: true }))).toBe(DENIED);
    await expect(uploadCharm(bob, '~alice/trusty/draft')).rejects.toThrow('401');
    // The same bytes again publish the revision that holds them.
    expect(await uploadCharm(alice, '~alice/trusty/draft')).toBe('~alice/trusty/draft-1');
    expect(await refusal(remove(bob, '~alice/development/trusty/draft-1'))).toBe(DENIED);
    expect((await remove(bob, '~alice/development/trusty/draft-0')).status).toBe(200);
  });

  test('its read ACL follows the published one until it is set', async () => {
    await uploadAll('~alice/trusty/veiled');
    await setReaders(alice, '~alice/veiled', ['alice']);
    expect(await refusalOf(anonymous, '~alice/development/veiled/archive')).toBe(CHALLENGE);
    await setReaders(alice, '~alice/development/veiled', ['alice', 'bob']);
    await setReaders(alice, '~alice/veiled', ['everyone']);
    expect(await get(bob, '~alice/development/veiled/meta/perm/read')).toEqual(['alice', 'bob']);
    expect(await refusalOf(anonymous, '~alice/development/veiled/archive')).toBe(CHALLENGE);
  });
});

test("an architecture's name can be a charm's", async () => {
  await uploadCharm(alice, '~alice/arm64', { series: ['trusty'] });
  for (const id of ['~alice/arm64', '~alice/arm64/arm64'])
    expect(await resolve(anonymous, id)).toBe('~alice/arm64-0');
  expect((await anonymous.request('/v4/~alice/arm64/archive/metadata.yaml')).status).toBe(200);
});

test('the series and their order are configuration', async () => {
  await uploadAll('~alice/trusty/configured', '~alice/precise/configured');
  const upload = () => postArchive(alice, '~alice/future', charmZip({ series: ['zippy'] }));
  expect(await upload()).toMatchObject({
    status: 400,
    text: expect.stringContaining('unknown series zippy'),
  });
  await server.restart({ charmSeries: 'zippy,precise' });
  expect((await upload()).json).toEqual({ Id: '~alice/future-0' });
  expect(await resolve(anonymous, '~alice/configured')).toBe('~alice/precise/configured-0');
  expect(await resolve(anonymous, '~alice/trusty/configured')).toBe('~alice/trusty/configured-0');
  await server.restart({ charmSeries: undefined });
});
