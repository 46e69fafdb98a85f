import { hash, randomBytes } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { sql } from '../../platform/database/sql.js';
import { charmZip, postArchive, uploadBundle, uploadCharm, zipOf } from '../support/charms.js';
import type { TestClient } from '../support/client.js';
import { useServer } from '../support/server.js';
import { CHALLENGE, DENIED, addGroup, get, idsAt, refusal, refusalOf, remove, resolve } from './store.js';

const server = useServer({ flags: { maxCharmMib: 2, maxCharmExpandedMib: 8 } });
const { anonymous, admin } = server;
let alice: TestClient;
let bob: TestClient;

beforeAll(async () => {
  [alice, bob] = await Promise.all([server.addUser('alice'), server.addUser('bob')]);
});

const storedRows = async () => {
  const { database } = server.subgraph('charms').services;
  const tables = [
    sql`blobs`,
    sql`blob_chunks`,
    sql`charm_entries`,
    sql`charm_revisions`,
    sql`charm_contents`,
  ];
  return Promise.all(tables.map((table) => database.countRows(table, sql`1 = 1`)));
};

describe('upload', () => {
  test('revisions count from 0 in each series, and only a repeat of the newest bytes is no new one', async () => {
    const ids = [];
    for (const [series, summary] of ['trusty a', 'trusty a', 'trusty b', 'trusty a', 'precise a'].map(
      (pair) => pair.split(' '),
    )) {
      ids.push(await uploadCharm(alice, `~alice/${series}/counted`, { summary }));
    }
    expect(ids).toEqual(
      [
        'trusty/counted-0',
        'trusty/counted-0',
        'trusty/counted-1',
        'trusty/counted-2',
        'precise/counted-0',
      ].map((id) => `~alice/${id}`),
    );
  });

  test('uploads at the same moment get different numbers', async () => {
    const ids = await Promise.all(
      ['a', 'b', 'c', 'd', 'e', 'f'].map((summary) => uploadCharm(alice, '~alice/trusty/raced', { summary })),
    );
    expect(ids.sort()).toEqual([0, 1, 2, 3, 4, 5].map((number) => `~alice/trusty/raced-${number}`));
    expect(await resolve(anonymous, '~alice/raced')).toBe('~alice/trusty/raced-5');
  });

  test('known bytes are answered by their hash alone', async () => {
    const zip = await charmZip();
    await postArchive(alice, '~alice/trusty/known', zip);
    const path = `/v4/~alice/trusty/known/archive?hash=${hash('sha384', zip)}`;
    expect((await alice.request(path, { body: '' })).json).toEqual({ Id: '~alice/trusty/known-0' });
    expect(await refusal(bob.request(path, { body: '' }))).toBe(DENIED);
  });

  test('the owner, a member of the owner, or an admin may make the first upload', async () => {
    await addGroup(server, 'Platform', ['alice']);
    expect(await uploadCharm(alice, '~platform/trusty/shared')).toBe('~Platform/trusty/shared-0');
    expect(await uploadCharm(admin, '~newcomers/trusty/shared')).toBe('~newcomers/trusty/shared-0');
    expect(await refusal(postArchive(bob, '~platform/trusty/other', charmZip()))).toBe(DENIED);
    const large = charmZip({}, { noise: randomBytes(1_500_000) });
    expect(await refusal(postArchive(anonymous, '~alice/trusty/other', large))).toBe(CHALLENGE);
  });

  test('an upload to a promulgated name is for its holder, under the same ACLs', async () => {
    await uploadCharm(alice, '~alice/precise/haproxy');
    await admin.request('/v4/~alice/haproxy/promulgate', { method: 'PUT', json: { Promulgate: true } });
    expect(await refusal(postArchive(bob, 'precise/haproxy', charmZip()))).toBe(DENIED);
    expect((await postArchive(alice, 'precise/haproxy', charmZip())).json).toEqual({
      Id: '~alice/precise/haproxy-1',
      PromulgatedId: 'precise/haproxy-1',
    });
  });

  test.each([
    ['trusty/x', '400 bad request', /needs an owner/],
    ['~alice/trusty/x-3', '400 bad request', /revision specified/],
    ['~alice/hardy/x', '400 bad request', /series hardy is unknown/],
    ['~alice/trusty/precise', '400 bad request', /reserved/],
    ['~alice/trusty/stats', '400 bad request', /reserved/],
    ['~alice/trusty/Big', '404 not found', /not a charm or bundle id/],
    ['~alice/x', '403 forbidden', /has no series/],
  ])('the id %s is refused', async (id, expected, message) => {
    const answer = postArchive(alice, id, charmZip());
    expect(await refusal(answer)).toBe(expected);
    expect((await answer).json.Message).toMatch(message);
  });

  test('a missing or wrong hash, a bad archive or an oversized one stores nothing', async () => {
    const before = await storedRows();
    const body = await charmZip();
    const path = '/v4/~alice/trusty/refused/archive';
    expect((await alice.request(path, { body })).json.Message).toBe('hash parameter not specified');
    expect((await alice.request(`${path}?hash=abc`, { body })).json.Message).toMatch(/96 hex digits/);
    expect((await alice.request(`${path}?hash=${'0'.repeat(96)}`, { body })).json.Message).toMatch(
      /^hash mismatch/,
    );
    expect(await refusal(postArchive(admin, '~nobody/trusty/refused', Buffer.from('not a zip')))).toBe(
      '400 bad request',
    );
    const large = await postArchive(
      alice,
      '~alice/trusty/refused',
      charmZip({}, { noise: randomBytes(2 * 1024 * 1024) }),
    );
    expect([large.status, large.json.Message]).toEqual([
      413,
      'The upload is larger than the limit of 2 MiB.',
    ]);
    const bomb = await postArchive(
      alice,
      '~alice/trusty/refused',
      charmZip({}, { zeros: Buffer.alloc(8 * 1024 * 1024) }),
    );
    expect([bomb.status, bomb.json.Message]).toEqual([
      400,
      'charm verification failed: ["archive: expands to more than 8 MiB"]',
    ]);
    expect(await storedRows()).toEqual(before);
    expect(await admin.query('{ user(login: "nobody") { login } }')).toEqual({ user: null });
  });

  test('one answer lists the faults of every file', async () => {
    const zip = zipOf({
      'metadata.yaml': 'name: x\nprovides:\n  juju-x: http\n',
      'config.yaml': 'options:\n  port: {type: int, default: many}\n',
      'actions.yaml': 'Back_Up: {}\n',
      'metrics.yaml': 'metrics: [\n',
      revision: 'seven',
    });
    const { status, json } = await postArchive(alice, '~alice/trusty/faulty', zip);
    expect(status).toBe(400);
    expect(JSON.parse(json.Message.replace('charm verification failed: ', ''))).toEqual([
      'actions.yaml: Back_Up needs a name of lower-case letters, digits and inner hyphens',
      'config.yaml: options.port.default must be of type int',
      'metadata.yaml: description is required',
      'metadata.yaml: provides.juju-x has a name that Juju reserves',
      'metadata.yaml: summary is required',
      expect.stringMatching(/^metrics.yaml: is not valid YAML: .* at line 2$/),
      'revision: must hold a whole number',
    ]);
  });

  test('warnings come with the id, and stay with the revision', async () => {
    const zip = charmZip({}, { 'config.yml': '' });
    const Warnings = ['config.yml: is ignored; rename it to config.yaml'];
    for (let sent = 0; sent < 2; sent++)
      expect((await postArchive(alice, '~alice/trusty/warned', zip)).json).toEqual({
        Id: '~alice/trusty/warned-0',
        Warnings,
      });
    expect(await anonymous.query('{ charmStoreRevision(id: "~alice/warned") { warnings } }')).toEqual({
      charmStoreRevision: { warnings: Warnings },
    });
  });

  test('one owner cannot use a name for both a charm and a bundle', async () => {
    const charm = await uploadCharm(alice, '~alice/trusty/either');
    await expect(uploadBundle(alice, '~alice/bundle/either', { services: { a: { charm } } })).rejects.toThrow(
      /403.*both a charm and a bundle/,
    );
  });

  test('PUT stores a fixed revision once, and numbering goes on from it', async () => {
    const putAt = async (client: TestClient, id: string, extra = '') => {
      const body = await charmZip({ summary: id });
      return client.request(`/v4/${id}/archive?hash=${hash('sha384', body)}${extra}`, {
        method: 'PUT',
        body,
      });
    };
    expect((await putAt(alice, '~alice/trusty/copied-41')).json).toEqual({ Id: '~alice/trusty/copied-41' });
    expect(await refusal(putAt(alice, '~alice/trusty/copied-41'))).toBe('409 duplicate upload');
    expect(await refusal(putAt(alice, '~alice/trusty/copied'))).toBe('400 bad request');
    expect(await refusal(putAt(alice, '~alice/trusty/copied-42', '&promulgated=trusty/copied-9'))).toBe(
      DENIED,
    );
    expect(
      (await putAt(admin, '~alice/trusty/copied-42', '&promulgated=cs:trusty/copied-9')).json.PromulgatedId,
    ).toBe('trusty/copied-9');
    expect(await refusal(putAt(admin, '~bob/trusty/copied-1', '&promulgated=trusty/copied-9'))).toBe(
      '409 duplicate upload',
    );
    expect((await postArchive(alice, '~alice/trusty/copied', charmZip())).json).toEqual({
      Id: '~alice/trusty/copied-43',
      PromulgatedId: 'trusty/copied-10',
    });
  });
});

describe('download', () => {
  const files = {
    'hooks/install': '#!/bin/sh\n',
    'docs/größe 1%.html': '<script>1</script>',
    empty: '',
    'cafe\u0301': 'as macOS names it',
    noise: randomBytes(700_000),
  };
  let zip: Buffer;
  beforeAll(async () => {
    zip = await charmZip({}, files);
    await postArchive(alice, '~alice/trusty/served', zip);
  });

  test('the zip comes with its length, hash and full id', async () => {
    const { bytes, headers } = await anonymous.request('/v4/~alice/served/archive');
    expect(bytes.equals(zip)).toBe(true);
    expect(headers).toMatchObject({
      'content-type': 'application/zip',
      'content-length': String(zip.length),
      'content-sha384': hash('sha384', zip),
      'entity-id': '~alice/trusty/served-0',
      'cache-control': 'public, max-age=0, must-revalidate',
    });
    const head = await anonymous.request('/charmstore/v4/cs:~alice/trusty/served-0/archive/', {
      method: 'HEAD',
    });
    expect(head.headers).toMatchObject({
      'content-length': String(zip.length),
      'entity-id': 'cs:~alice/trusty/served-0',
      'cache-control': 'public, max-age=3600',
    });
    expect(
      (await anonymous.request('/v4/~alice/served/archive', { headers: { 'if-none-match': headers.etag } }))
        .status,
    ).toBe(304);
  });

  test('a range gives just those bytes', async () => {
    const ranged = (range: string, more = {}) =>
      anonymous.request('/v4/~alice/served/archive', { headers: { range, ...more } });
    const middle = await ranged('bytes=524280-524299');
    expect([middle.status, middle.headers['content-range']]).toEqual([
      206,
      `bytes 524280-524299/${zip.length}`,
    ]);
    expect(middle.bytes).toEqual(zip.subarray(524_280, 524_300));
    expect((await ranged('bytes=-22')).bytes).toEqual(zip.subarray(-22));
    expect((await ranged('bytes=-99999999')).bytes.length).toBe(zip.length);
    expect((await ranged(`bytes=${zip.length}-`)).status).toBe(416);
    expect((await ranged('bytes=5-', { 'if-range': '"older"' })).status).toBe(200);
  });

  test('single files are byte-exact and sandboxed', async () => {
    for (const [path, content] of Object.entries(files)) {
      const { bytes, headers } = await anonymous.request(`/v4/~alice/served/archive/${encodeURI(path)}`);
      expect(bytes.equals(Buffer.from(content)), path).toBe(true);
      expect(headers).toMatchObject({
        'content-sha384': hash('sha384', zip),
        'content-security-policy': expect.stringContaining('sandbox'),
        'x-content-type-options': 'nosniff',
      });
    }
    expect((await anonymous.request('/v4/~alice/served/archive/caf%C3%A9')).text).toBe('as macOS names it');
    expect(await refusalOf(anonymous, '~alice/served/archive/hooks')).toBe('403 forbidden');
    expect(await refusalOf(anonymous, '~alice/served/archive/Empty')).toBe('404 not found');
    expect(await refusalOf(anonymous, '~alice/unknown/archive')).toBe('404 not found');
  });
});

describe('delete', () => {
  test('it takes a full id and the write ACL, and the number is never reused', async () => {
    for (const summary of ['a', 'b']) await uploadCharm(alice, '~alice/trusty/doomed', { summary });
    for (const id of ['~alice/doomed', '~alice/trusty/doomed', '~alice/doomed-1'])
      expect(await refusal(remove(alice, id))).toBe('400 bad request');
    expect(await refusal(remove(bob, '~alice/trusty/doomed-1'))).toBe(DENIED);
    expect(await refusal(remove(anonymous, '~alice/trusty/doomed-1'))).toBe(CHALLENGE);
    expect(await remove(alice, '~alice/trusty/doomed-1')).toMatchObject({ status: 200, text: '' });
    expect(await refusal(remove(alice, '~alice/trusty/doomed-1'))).toBe('404 not found');
    expect(await idsAt(anonymous, 'search?name=doomed')).toEqual(['~alice/trusty/doomed-0']);
    await remove(alice, '~alice/trusty/doomed-0');
    expect(await get(anonymous, 'search?name=doomed')).toEqual([]);
    expect(await anonymous.query('{ charm(id: "~alice/doomed") { name } }')).toEqual({ charm: null });
    expect(await uploadCharm(alice, '~alice/trusty/doomed')).toBe('~alice/trusty/doomed-2');
  });
});

describe('resources', () => {
  const send = (client: TestClient, path: string, body: string, sha256 = hash('sha256', body)) =>
    client.request(`/v4/~alice/trusty/heavy/resources/${path}?sha256=${sha256}`, { method: 'PUT', body });
  const start = (client: TestClient, id = '~alice/trusty/heavy') =>
    client.request(`/v4/${id}/resources/heavy.stable`, { method: 'POST' });

  test('a stream has numbered revisions with one unchangeable file for each architecture', async () => {
    const charm = await uploadCharm(alice, '~alice/trusty/heavy');
    expect([(await start(alice)).json, (await start(alice)).json]).toEqual([
      { Revision: 0 },
      { Revision: 1 },
    ]);
    expect((await send(alice, '~alice/trusty/heavy.stable-0/amd64', 'old')).status).toBe(200);
    expect((await send(alice, 'trusty/heavy.stable-0/arm64', 'arm')).status).toBe(200);
    expect((await send(alice, 'heavy.stable-1/amd64', 'new')).status).toBe(200);
    expect((await send(alice, 'heavy.stable-1/amd64', 'new')).status).toBe(200);
    expect(await refusal(send(alice, 'heavy.stable-1/amd64', 'changed'))).toBe('409 duplicate upload');
    expect(await refusal(send(alice, 'heavy.stable-2/amd64', 'early'))).toBe('404 not found');
    expect(await refusal(send(alice, 'heavy.stable-1/i386', 'bent', '0'.repeat(64)))).toBe('400 bad request');
    expect(await refusal(send(alice, '~bob/trusty/heavy.stable-1/i386', 'astray'))).toBe('400 bad request');
    expect(await refusal(send(bob, 'heavy.stable-1/i386', 'foreign'))).toBe(DENIED);
    expect(await refusal(start(anonymous))).toBe(CHALLENGE);

    await uploadCharm(alice, '~alice/trusty/heavy', { summary: 'newer' });
    const fetch = (path: string) => anonymous.request(`/v4/~alice/heavy/resources/${path}/server.tgz`);
    expect(await fetch('heavy.stable/amd64')).toMatchObject({
      text: 'new',
      headers: { 'content-sha256': hash('sha256', 'new') },
    });
    expect((await fetch('heavy.stable-0/amd64')).text).toBe('old');
    expect((await fetch('heavy.stable/arm64')).text).toBe('arm');
    expect(await refusal(fetch('heavy.stable/i386'))).toBe('404 not found');
    expect(
      await refusal(
        start(alice, await uploadBundle(alice, '~alice/bundle/light', { services: { a: { charm } } })),
      ),
    ).toBe('400 bad request');
  });
});
