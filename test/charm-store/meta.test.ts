import { hash } from 'node:crypto';
import iconv from 'iconv-lite';
import { beforeAll, describe, expect, test } from 'vitest';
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
import { CHALLENGE, DENIED, get, idsAt, put, refusal, refusalOf, set } from './store.js';

const server = useServer();
const { anonymous, admin } = server;
let alice: TestClient;
let bob: TestClient;
let zip: Buffer;

const FILES = {
  'config.yaml':
    'options:\n  port: {type: int, default: 80, description: Where to listen}\n  motto:\n  most: {type: int, default: 9223372036854775807}\n',
  'actions.yaml':
    'dump:\n  description: Write it out\n  params:\n    file: {type: string}\n  required: [file]\n',
  'README.md': '# Wiki\n<script>alert(1)</script>\n',
  'icon.svg': '<svg xmlns="http://www.w3.org/2000/svg" width="96" height="96" onload="x()"/>',
};

const BUNDLE = `series: trusty
tags: [starter]
machines: {0: {constraints: mem=4G}}
applications:
  wiki: {charm: "cs:trusty/wiki-0", num_units: 3, to: [db/0, new], options: {port: 8080}, annotations: {gui-x: 1.50, gui-y: 2}}
  db: {charm: ~alice/trusty/db, num_units: 1, to: 0, constraints: cores=2}
relations: [[wiki, "db:sql"]]
`;

beforeAll(async () => {
  [alice, bob] = await Promise.all([server.addUser('alice'), server.addUser('bob')]);
  const relations = {
    provides: { site: 'http' },
    requires: { db: { interface: 'sql', limit: 2, optional: true } },
    peers: { ring: 'gossip' },
  };
  zip = await charmZip(
    { name: 'wiki', summary: 'Pages', description: 'Many pages.', categories: ['docs'], ...relations },
    FILES,
  );
  await postArchive(alice, '~alice/trusty/wiki', zip);
  await promulgate(admin, '~alice/wiki');
  await uploadCharm(alice, '~alice/trusty/db', { provides: { sql: 'sql' } });
  await uploadCharm(bob, '~bob/trusty/proxy', { requires: { backend: 'http' } });
  await uploadBundle(alice, '~alice/bundle/site', BUNDLE);
});

const NO_DOWNLOADS = { Total: 0, Day: 0, Week: 0, Month: 0 };

const ofCharm = () => ({
  'archive-size': { Size: zip.length },
  'archive-upload-time': { UploadTime: expect.stringMatching(/^\d{4}-\d\d-\d\dT[\d:.]+Z$/) },
  'bundles-containing': [{ Id: '~alice/bundle/site-0' }],
  'charm-actions': {
    Actions: {
      dump: {
        Description: 'Write it out',
        Params: { type: 'object', properties: { file: { type: 'string' } }, required: ['file'] },
      },
    },
  },
  'charm-config': {
    Options: {
      port: { Type: 'int', Description: 'Where to listen', Default: 80 },
      motto: { Type: 'string', Description: '', Default: null },
      most: { Type: 'int', Description: '', Default: 2 ** 63 },
    },
  },
  'charm-metadata': {
    Summary: 'Pages',
    Description: 'Many pages.',
    Provides: { site: { Interface: 'http', Scope: 'global' } },
    Requires: { db: { Interface: 'sql', Optional: true, Limit: 2, Scope: 'global' } },
    Peers: { ring: { Interface: 'gossip', Scope: 'global' } },
    Tags: ['docs'],
  },
  'charm-related': {
    Requires: { http: [{ Id: '~bob/trusty/proxy-0' }] },
    Provides: { sql: [{ Id: '~alice/trusty/db-0' }] },
  },
  'common-info': {},
  'extra-info': {},
  hash: { Sum: hash('sha384', zip) },
  hash256: { Sum: hash('sha256', zip) },
  id: { Id: 'trusty/wiki-0', Series: 'trusty', Name: 'wiki', Revision: 0 },
  'id-name': { Name: 'wiki' },
  'id-revision': { Revision: 0 },
  'id-series': { Series: 'trusty' },
  'id-user': { User: '' },
  manifest: [
    { Name: 'metadata.yaml', Size: expect.any(Number) },
    ...Object.entries(FILES).map(([Name, text]) => ({ Name, Size: text.length })),
  ],
  perm: { Read: ['everyone'], Write: ['alice'] },
  promulgated: { Promulgated: true },
  'revision-info': { Revisions: ['cs:trusty/wiki-0'] },
  stats: {
    ArchiveDownloadCount: 0,
    ArchiveDownload: NO_DOWNLOADS,
    ArchiveDownloadAllRevisions: NO_DOWNLOADS,
  },
  'supported-series': { SupportedSeries: ['trusty'] },
  tags: { Tags: ['docs'] },
});

const OF_BUNDLE = {
  'bundle-machine-count': { Count: 3 },
  'bundle-unit-count': { Count: 4 },
  'bundle-metadata': {
    Series: 'trusty',
    Machines: { 0: { Constraints: 'mem=4G' } },
    Services: {
      wiki: {
        Charm: 'cs:trusty/wiki-0',
        NumUnits: 3,
        To: ['db/0', 'new'],
        Options: { port: 8080 },
        Annotations: { 'gui-x': '1.50', 'gui-y': '2' },
      },
      db: { Charm: '~alice/trusty/db', NumUnits: 1, To: ['0'], Constraints: 'cores=2' },
    },
    Relations: [['wiki', 'db:sql']],
  },
};

const includeAll = async () => (await get(anonymous, 'meta')).map((name) => `include=${name}`).join('&');

describe('reading', () => {
  test('the list of endpoints is the same for any id', async () => {
    const names = [...Object.keys(ofCharm()), ...Object.keys(OF_BUNDLE)].sort();
    expect(names).toHaveLength(26);
    expect(await get(anonymous, 'meta')).toEqual(names);
    expect(await get(anonymous, 'nothing/meta/')).toEqual(names);
  });

  test('every endpoint answers alone, in bulk and as an include', async () => {
    for (const [id, expected] of [
      ['wiki', ofCharm()],
      ['~alice/site', OF_BUNDLE],
    ] as const) {
      for (const [name, value] of Object.entries(expected)) {
        expect(await get(anonymous, `${id}/meta/${name}`), name).toEqual(value);
        expect(await get(anonymous, `meta/${name}?id=cs:${id}&id=missing`), name).toEqual({
          [`cs:${id}`]: value,
        });
      }
    }
    expect(await get(anonymous, `wiki/meta/any?${await includeAll()}`)).toEqual({
      Id: 'trusty/wiki-0',
      Meta: ofCharm(),
    });
    expect((await anonymous.request('/v4/wiki/meta/charm-config')).text).toContain(
      '"Default":9223372036854775807}',
    );
  });

  test('what does not apply is left out, or is 404 when asked for alone', async () => {
    const { Meta } = await get(anonymous, `~alice/bundle/site/meta/any?${await includeAll()}`);
    expect(Meta).toMatchObject({
      ...OF_BUNDLE,
      tags: { Tags: ['starter'] },
      'id-series': { Series: 'bundle' },
      'id-user': { User: 'alice' },
    });
    expect(Object.keys(Meta).filter((name) => /^charm-|containing|supported/.test(name))).toEqual([]);
    expect(
      await get(anonymous, 'wiki/meta/any?include=bundle-metadata&include=terms&channel=stable&'),
    ).toEqual({ Id: 'trusty/wiki-0' });
    expect(await get(anonymous, 'meta/bundle-metadata?id=wiki')).toEqual({});
    expect(await refusalOf(anonymous, 'wiki/meta/bundle-metadata')).toBe('404 metadata not found');
    expect(await refusalOf(anonymous, 'wiki/meta/extra-info/constructor')).toBe('404 metadata not found');
  });

  test.each([
    ['wiki/meta/nothing', '404 not found'],
    ['wiki/meta/hash/more', '404 not found'],
    ['missing/meta/hash', '404 not found'],
    ['wiki/meta/any?include=any', '400 bad request'],
    ['wiki/meta/any?include=nosuch', '400 bad request'],
    ['meta/any', '400 bad request'],
    ['meta/any?id=wiki&ignore-auth=yes', '400 bad request'],
    ['wiki/meta/stats?refresh=2', '400 bad request'],
    ['wiki/meta/bundles-containing?any-series=true', '400 bad request'],
  ])('%s is refused', async (path, expected) => expect(await refusalOf(anonymous, path)).toBe(expected));

  test('a bulk request takes 1,000 ids and no more', async () => {
    const ids = (count: number) =>
      Array.from({ length: count }, (_, index) => `id=wiki-${count - 1 - index}`).join('&');
    expect(await get(anonymous, `meta/id-name?${ids(1000)}`)).toEqual({ 'wiki-0': { Name: 'wiki' } });
    expect(await refusalOf(anonymous, `meta/id-name?${ids(1001)}`)).toBe('400 bad request');
  });

  test('/charmstore/v4 adds what clients of the public store need', async () => {
    const { json, headers } = await anonymous.request(
      '/charmstore/v4/meta/any?id=wiki&include=id&include=charm-metadata&include=charm-actions&include=charm-related',
    );
    expect(headers).toMatchObject({ 'content-type': 'application/json', 'access-control-allow-origin': '*' });
    const { Actions } = ofCharm()['charm-actions'];
    expect(json.wiki).toMatchObject({
      Id: 'cs:trusty/wiki-0',
      Meta: {
        id: { Id: 'cs:trusty/wiki-0' },
        'charm-metadata': { Name: 'wiki' },
        'charm-actions': { Actions, ActionSpecs: Actions },
        'charm-related': { Provides: { sql: [{ Id: 'cs:~alice/trusty/db-0' }] } },
      },
    });
    const preflight = await anonymous.request('/charmstore/v4/whoami', { method: 'OPTIONS' });
    expect(preflight.headers['access-control-allow-headers']).toMatch(/Bakery-Protocol-Version.*Macaroons/);
  });

  test('related charms and containing bundles take includes', async () => {
    expect(await get(anonymous, '~alice/db/meta/charm-related?include=id-name')).toEqual({
      Requires: { sql: [{ Id: 'trusty/wiki-0', Meta: { 'id-name': { Name: 'wiki' } } }] },
    });
    expect(await get(anonymous, 'wiki/meta/bundles-containing?include=bundle-unit-count')).toEqual([
      { Id: '~alice/bundle/site-0', Meta: { 'bundle-unit-count': { Count: 4 } } },
    ]);
  });

  test('bundles-containing lists the bundles whose ids lead to the revision', async () => {
    for (const summary of ['a', 'b']) await uploadCharm(bob, '~bob/trusty/hadoop', { summary });
    await uploadCharm(bob, '~bob/precise/hadoop');
    for (const [revision, num_units] of [
      [0, 1],
      [0, 2],
      [1, 1],
    ]) {
      const service = { charm: `~bob/${revision ? 'precise/hadoop' : 'trusty/hadoop-0'}`, num_units };
      await uploadBundle(bob, '~bob/bundle/cluster', {
        services: { a: service, b: { ...service, charm: `cs:${service.charm}` } },
      });
    }
    const containing = async (id: string, flags = '') =>
      (await idsAt(anonymous, `~bob/${id}/meta/bundles-containing?${flags}`)).map((found) => found.at(-1));
    expect(await containing('hadoop')).toEqual([]);
    expect(await containing('hadoop', 'any-revision=1')).toEqual(['1']);
    expect(await containing('trusty/hadoop-0')).toEqual(['1']);
    expect(await containing('trusty/hadoop-0', 'all-results=1')).toEqual(['1', '0']);
    expect(await containing('precise/hadoop-0')).toEqual(['2']);
    expect(await containing('precise/hadoop-0', 'any-series=1&all-results=1')).toEqual(['2', '1', '0']);
    expect(await containing('hadoop', 'any-series=1&any-revision=1')).toEqual(['2']);
    expect(await idsAt(anonymous, '~alice/wiki/meta/bundles-containing')).toEqual(['~alice/bundle/site-0']);
    await promulgate(admin, '~bob/hadoop');
    await uploadBundle(bob, '~bob/bundle/bare', { services: { a: { charm: 'hadoop' } } });
    expect(await idsAt(anonymous, 'hadoop/meta/bundles-containing')).toEqual(['~bob/bundle/bare-0']);
    expect(await containing('trusty/hadoop-0')).toEqual(['1']);
  });

  test("the includes in the specification's examples are taken", async () => {
    expect(await get(anonymous, 'wiki/meta/bundles-containing?include=featured')).toEqual([
      { Id: '~alice/bundle/site-0' },
    ]);
    expect((await get(anonymous, 'wiki/meta/any?include=charm-meta')).Meta).toEqual({
      'charm-meta': ofCharm()['charm-metadata'],
    });
  });

  test('an include reads only what it asks for', async () => {
    const statements = (path: string) => server.statementsOf(() => get(anonymous, path));
    expect(
      await statements('wiki/meta/any?include=archive-size&include=perm&include=id&include=promulgated'),
    ).toHaveLength(1);
    const [, content, ...more] = await statements(
      'wiki/meta/any?include=charm-metadata&include=charm-config&include=tags',
    );
    expect([...new Set(content.match(/(?<=charm_contents\.)\w+/g))]).toEqual([
      'revisionId',
      'metadata',
      'config',
    ]);
    expect(more).toEqual([]);
  });

  test('100 ids cost as many statements as 5, with every include', async () => {
    const stored = await Promise.all(
      Array.from({ length: 25 }, (_, index) =>
        uploadCharm(admin, `~many/trusty/n${index}`, {
          provides: { a: `i${index}` },
          requires: { b: `i${index + 1}` },
        }),
      ),
    );
    const ids = stored.flatMap((id) => [id, `cs:${id}`, id.replace('trusty/', ''), id.replace('~m', '~M')]);
    const includes = await includeAll();
    const cost = async (count: number) => {
      const path = `meta/any?${includes}&${ids
        .slice(0, count)
        .map((id) => `id=${id}`)
        .join('&')}`;
      return (
        await server.statementsOf(async () =>
          expect(Object.keys(await get(anonymous, path))).toHaveLength(count),
        )
      ).length;
    };
    expect(await cost(100)).toBe(await cost(5));
    const query = `query ($first: Int) { charms(owner: "many", first: $first) { items { summary owner { login } bundles { totalCount }
      downloadsPerDay(days: 2) { count } revisions { items { id } } latest { readmeHtml related { items { revision { id } } } } } } }`;
    const graphCost = async (first: number) =>
      (await server.statementsOf(() => anonymous.query(query, { first }))).length;
    expect(await graphCost(100)).toBe(await graphCost(5));
  });
});

describe('readme, icon and diagram', () => {
  test('they are served as what they are, sandboxed', async () => {
    const readme = await anonymous.request('/v4/wiki/readme');
    expect([readme.text, readme.headers['content-type']]).toEqual([
      FILES['README.md'],
      'text/plain; charset=utf-8',
    ]);
    const icon = await anonymous.request('/v4/wiki/icon.svg');
    expect(icon.text).toContain('viewBox="0 0 96 96"');
    expect(icon.text).not.toContain('onload');
    expect(icon.headers).toMatchObject({
      'content-type': 'image/svg+xml',
      'content-security-policy': expect.stringContaining('sandbox'),
    });
    expect((await anonymous.request('/v4/~alice/db/icon.svg')).text).toMatch(/^<svg.*<circle/);
    const diagram = (await anonymous.request('/v4/~alice/bundle/site/diagram.svg')).text;
    expect([...diagram.matchAll(/>([^<]+)<\/text>/g)].map(([, label]) => label)).toEqual([
      'wiki',
      '3 units',
      'db',
      '1 unit',
    ]);
    expect(diagram.match(/<line /g)).toHaveLength(1);
    expect(diagram).toContain(icon.bytes.toString('base64'));
  });

  test.each(['~alice/db/readme', '~alice/db/archive/icon.svg', '~alice/site/icon.svg', 'wiki/diagram.svg'])(
    '%s is not found',
    async (path) => expect(await refusalOf(anonymous, path)).toBe('404 not found'),
  );
});

describe('writing', () => {
  const withKeys = (count: number) => Object.fromEntries(Array(count).fill(1).entries());

  test('an emoji counts as one character of a tag, interface, path, key or search', async () => {
    const longest = '🎉'.repeat(200);
    const metadata = { tags: [longest], provides: { a: longest } };
    const id = await uploadCharm(alice, '~alice/trusty/festive', metadata, { ['🎉'.repeat(500)]: '' });
    await set(alice, `${id}/meta/extra-info`, { [longest]: 1 });
    expect(await get(alice, `${id}/meta/extra-info`)).toEqual({ [longest]: 1 });
    expect(await refusal(put(alice, `${id}/meta/extra-info`, { [`${longest}x`]: 1 }))).toBe(
      '400 bad request',
    );
    expect(await get(alice, `search?text=${'🎉'.repeat(500)}`)).toEqual([]);
  });

  test('extra-info belongs to a revision and common-info to all of them', async () => {
    for (const summary of ['a', 'b']) await uploadCharm(alice, '~alice/trusty/noted', { summary });
    for (const info of ['extra-info', 'common-info']) {
      const path = `~alice/noted-0/meta/${info}`;
      await set(
        alice,
        path,
        JSON.parse('{"kept": {"a": [1, null]}, "dropped": 1, "also dropped": 2, "__proto__": "odd"}'),
      );
      await set(alice, path, { dropped: null, off: false });
      await set(alice, `${path}/also dropped`, null);
      await set(alice, `${path}/größe`, '😀');
      expect(Object.entries(await get(anonymous, path))).toEqual([
        ['__proto__', 'odd'],
        ['größe', '😀'],
        ['kept', { a: [1, null] }],
        ['off', false],
      ]);
      expect(await get(anonymous, `${path}/off`)).toBe(false);
      expect(await refusalOf(anonymous, `${path}/dropped`)).toBe('404 metadata not found');
      for (const key of ['a.b', '$a', 'a/b'])
        expect(await refusal(put(alice, `${path}/${key}`, 1))).toBe('400 bad request');
      expect(await refusal(put(bob, path, { off: true }))).toBe(DENIED);
      expect(await refusal(put(anonymous, path, { off: true }))).toBe(CHALLENGE);
    }
    expect(
      (await get(anonymous, '~alice/noted-1/meta/any?include=extra-info/off&include=common-info/off')).Meta,
    ).toEqual({ 'common-info/off': false });
  });

  test('GraphQL refuses the values that REST does', async () => {
    const id = await uploadCharm(alice, '~alice/trusty/exact');
    const deep = JSON.parse(`${'['.repeat(50)}${']'.repeat(50)}`);
    for (const value of ['9007199254740993', '[{ b: -1e19 }]', '$deep']) {
      for (const write of [
        `updateCharmExtraInfo(id: "${id}", values: { a: ${value} })`,
        `updateCharmCommonInfo(id: "${id}", values: { a: ${value} })`,
        `addCharmLogs(logs: [{ level: INFO, type: INGESTION, data: { a: ${value} } }])`,
      ]) {
        const { errors } = await admin.execute(
          `mutation ${value === '$deep' ? '($deep: JSON)' : ''} { ${write} }`,
          { deep },
        );
        expect(errors?.[0].message, write).toMatch(/too large to keep exactly|nest/);
      }
    }
    await set(alice, `${id}/meta/extra-info/a`, Number.MAX_SAFE_INTEGER);
    await set(alice, `${id}/meta/extra-info/nanoseconds`, 1_800_000_000_123_000_000);
    await alice.query(`mutation { updateCharmExtraInfo(id: "${id}", values: { mole: 6.02e23 }) }`);
    expect(await get(alice, `${id}/meta/extra-info`)).toEqual({
      a: Number.MAX_SAFE_INTEGER,
      nanoseconds: 1_800_000_000_123_000_000,
      mole: 6.02e23,
    });
  });

  test('a bad body is named, and changes nothing', async () => {
    const path = `${await uploadCharm(alice, '~alice/trusty/strict')}/meta/extra-info`;
    const send = async (body: string | Buffer, type = 'application/json; charset=utf-8') =>
      (await alice.request(`/v4/${path}`, { method: 'PUT', body, headers: { 'content-type': type } })).json
        .Message;
    expect(await send('{}', 'image/jpeg')).toBe(
      'unexpected Content-Type "image/jpeg"; expected "application/json"',
    );
    expect(await send('{"a": 1,}')).toMatch(/not valid JSON/);
    expect(await send(iconv.encode('{"a": "привет"}', 'cp1251'))).toMatch(/neither UTF-8 nor Windows-1252/);
    expect(await send('[1]')).toMatch(/must be a JSON object/);
    expect(await send('{"a": 1, "b.c": 2}')).toMatch(/"b.c" must have/);
    expect(await send('{"a": 1438843573123456789}')).toMatch(/too large to keep exactly/);
    expect(await send(`{"a": ${'['.repeat(50)}${']'.repeat(50)}}`)).toMatch(/more than 50 levels/);
    expect(await send(JSON.stringify({ a: 'x'.repeat(1024 * 1024) }))).toMatch(/at most 1 MiB/);
    expect(await send(JSON.stringify(withKeys(1001)))).toMatch(/at most 1000 keys/);
    expect(await get(anonymous, path)).toEqual({});
    expect(await refusal(put(alice, 'wiki/meta/archive-size', 1))).toBe('405 method not allowed');
  });

  test('meta/any applies what it can and lists the rest', async () => {
    const id = await uploadCharm(alice, '~alice/trusty/mixed');
    const answer = await put(alice, `${id}/meta/any`, {
      meta: { 'perm/write': [], 'extra-info/featured': true, 'archive-size': 1 },
    });
    expect([answer.status, answer.json]).toEqual([
      500,
      {
        Message: 'multiple errors',
        Code: 'multiple errors',
        Info: { 'archive-size': { Message: 'method not allowed', Code: 'bad request' } },
      },
    ]);
    expect(await get(anonymous, `${id}/meta/extra-info`)).toEqual({ featured: true });
    expect(await refusal(put(alice, `${id}/meta/any`, { Meta: { 'extra-info/featured': false } }))).toBe(
      DENIED,
    );
    expect(await refusal(put(alice, 'missing/meta/any', { Meta: { nothing: 1 } }))).toBe('404 not found');
  });

  test('a misplaced or misspelt key is refused, not skipped', async () => {
    const id = await uploadCharm(alice, '~alice/trusty/misspelt');
    expect((await put(alice, `${id}/meta/any`, { 'extra-info/a': 1 })).json.Message).toMatch(/inside Meta/);
    expect(await refusal(put(alice, `${id}/meta/perm`, { Read: ['bob'], Writers: ['alice'] }))).toBe(
      '400 bad request',
    );
    expect(await get(anonymous, `${id}/meta/perm`)).toEqual({ Read: ['everyone'], Write: ['alice'] });
  });

  test('a bulk PUT nests its errors by id', async () => {
    const [first, second] = [
      await uploadCharm(alice, '~alice/trusty/first'),
      await uploadCharm(alice, '~alice/trusty/second'),
    ];
    await set(alice, 'meta/extra-info/rank', { [first]: 1, [second]: 2 });
    const change = { Meta: { 'extra-info/rank': 3 } };
    const { status, json } = await put(alice, 'meta/any', {
      [first]: { Meta: { ...change.Meta, 'bad-metaname': 1 } },
      '~bob/proxy': change,
      missing: change,
      'a--b': change,
    });
    expect(status).toBe(500);
    expect(json).toEqual({
      Message: 'multiple errors (4) found',
      Code: 'multiple errors',
      Info: {
        [first]: {
          Message: 'multiple errors',
          Code: 'multiple errors',
          Info: { 'bad-metaname': { Message: 'metadata not found', Code: 'not found' } },
        },
        '~bob/proxy': { Message: expect.stringContaining('write ACL'), Code: 'unauthorized' },
        missing: { Message: 'no matching charm or bundle for "cs:missing"', Code: 'not found' },
        'a--b': { Message: expect.stringContaining('not a charm or bundle id'), Code: 'bad request' },
      },
    });
    expect(await get(anonymous, `meta/extra-info/rank?id=${first}&id=${second}&id=wiki`)).toEqual({
      [first]: 3,
      [second]: 2,
    });
    expect(await refusal(put(anonymous, 'meta/any', { [first]: change }))).toBe(CHALLENGE);
    expect(await refusal(put(alice, 'meta/extra-info/rank', withKeys(2001)))).toBe('413 bad request');
  });

  test('a private id in a bulk GET asks for a login, unless ignore-auth is set', async () => {
    const id = await uploadCharm(alice, '~alice/trusty/secret');
    await setReaders(alice, id, ['alice']);
    const path = `meta/any?id=wiki&id=${id}`;
    expect(await refusalOf(anonymous, path)).toBe(CHALLENGE);
    expect(await refusalOf(bob, path)).toBe(DENIED);
    expect(await get(anonymous, `${path}&ignore-auth=1`)).toEqual({ wiki: { Id: 'trusty/wiki-0' } });
    expect(Object.keys(await get(alice, `${path}&ignore-auth=1`))).toEqual(['wiki', id]);
  });
});

test('GraphQL has the same facts as typed fields with links', async () => {
  const data = await anonymous.query(`{
    charm(id: "cs:trusty/wiki-0") { slug promulgated summary owner { login } bundles { items { slug } }
      latest { id promulgatedId readmeHtml config { name type default } actions { name }
        related { items { role interface revision { entry { slug } } } } } }
    bundle(id: "~alice/site") { latest { unitCount services { name charm { ownerId metadata { summary } } } } }
    notACharm: charm(id: "~alice/site") { slug }
    user(login: "alice") { bundles { totalCount items { name } } }
  }`);
  expect(data).toEqual({
    charm: {
      slug: '~alice/wiki',
      promulgated: true,
      summary: 'Pages',
      owner: { login: 'alice' },
      bundles: { items: [{ slug: '~alice/site' }] },
      latest: {
        id: '~alice/trusty/wiki-0',
        promulgatedId: 'trusty/wiki-0',
        readmeHtml: expect.stringMatching(/^<h1>Wiki<\/h1>\s*$/),
        config: [
          { name: 'port', type: 'INT', default: 80 },
          { name: 'motto', type: 'STRING', default: null },
          { name: 'most', type: 'INT', default: '9223372036854775807' },
        ],
        actions: [{ name: 'dump' }],
        related: {
          items: [
            { role: 'PROVIDES', interface: 'sql', revision: { entry: { slug: '~alice/db' } } },
            { role: 'REQUIRES', interface: 'http', revision: { entry: { slug: '~bob/proxy' } } },
          ],
        },
      },
    },
    bundle: {
      latest: {
        unitCount: 4,
        services: [
          { name: 'wiki', charm: { ownerId: '~alice/trusty/wiki-0', metadata: { summary: 'Pages' } } },
          { name: 'db', charm: { ownerId: '~alice/trusty/db-0', metadata: { summary: 'A sample' } } },
        ],
      },
    },
    notACharm: null,
    user: { bundles: { totalCount: 1, items: [{ name: 'site' }] } },
  });
});
