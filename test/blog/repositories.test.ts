import { randomBytes } from 'node:crypto';
import { beforeAll, describe, expect, test } from 'vitest';
import { sql } from '../../platform/database/sql.js';
import { blobs } from '../../platform/entities.js';
import { EntryRow, RepositoryRow } from '../../subgraphs/blog/entities.js';
import { directoryRow } from '../../subgraphs/blog/service/tree.js';
import type { TestClient } from '../support/client.js';
import { useServer } from '../support/server.js';
import { useClock } from '../users/support.js';
import {
  UNLIMITED,
  addOrganization,
  create,
  faultsOf,
  patch,
  pathOf,
  putFile,
  statusOf,
  withScopes,
} from './support.js';

const server = useServer({ flags: UNLIMITED });
const { anonymous, admin } = server;
const advance = useClock();
let alice: TestClient;
let bob: TestClient;

beforeAll(async () => {
  alice = await server.addUser('alice');
  bob = await server.addUser('bob');
});

async function repository(name: string, more = {}) {
  return pathOf(await create(alice, '/user/repos', { name, ...more }));
}

const database = () => server.subgraph('blog').services.database;

describe('repositories', () => {
  test('have names that are unique without regard to case, even in a race', async () => {
    const answers = await Promise.all(
      ['Race', 'race', 'RACE'].map((name) => alice.request('/user/repos', { json: { name } })),
    );
    expect(answers.filter(({ status }) => status !== 201).map(faultsOf)).toEqual([
      ['name already_exists'],
      ['name already_exists'],
    ]);
    expect(await statusOf(anonymous, '/repos/ALICE/rAcE')).toBe(200);
    for (const name of ['..', 'a/b', 'é', 'n'.repeat(101)]) {
      expect(faultsOf(await alice.request('/user/repos', { json: { name } }))).toEqual(['name invalid']);
    }
  });

  test('a private one is missing for others, never forbidden', async () => {
    const path = await repository('hidden', { private: true });
    await putFile(alice, `${path}/contents/a`, 'secret');
    await patch(alice, path, { name: 'renamed' });
    const nothing = (await bob.request('/repos/alice/nothing')).text;
    for (const client of [bob, anonymous, await withScopes(server, alice, 'public_repo')]) {
      for (const below of ['hidden', 'renamed', 'renamed/contents/a', 'renamed/raw/a', 'renamed/commits']) {
        expect((await client.request(`/repos/alice/${below}`)).text).toBe(nothing);
      }
      expect(await statusOf(client, '/repos/alice/renamed', 'DELETE')).toBe(404);
      expect((await client.request('/users/alice/repos?type=private')).json).toEqual([]);
      const direct =
        '{ repositoryEntry(owner: "alice", repository: "renamed") { name } commit(owner: "alice", repository: "renamed", ref: "main") { sha } }';
      expect(await client.query(direct)).toEqual({ repositoryEntry: null, commit: null });
    }
    expect(await bob.errorCode('mutation { deleteRepository(owner: "alice", name: "renamed") }')).toBe(
      'NOT_FOUND',
    );
    expect((await admin.request('/repos/alice/renamed/raw/a')).text).toBe('secret');
  });

  test('a public one is changed only by those who act for its owner, within their scopes', async () => {
    const path = await repository('guarded');
    const narrow = await withScopes(server, alice, 'public_repo');
    expect([
      (await putFile(bob, `${path}/contents/a`, '')).status,
      (await putFile(anonymous, `${path}/contents/a`, '')).status,
    ]).toEqual([403, 401]);
    expect([await statusOf(bob, path, 'PATCH', {}), await statusOf(bob, path, 'DELETE')]).toEqual([403, 403]);
    expect([
      await statusOf(narrow, path, 'PATCH', { description: 'x' }),
      await statusOf(narrow, path, 'PATCH', { private: true }),
    ]).toEqual([200, 403]);
    expect(
      await bob.errorCode(
        'mutation { createRepository(input: { owner: "alice", name: "planted" }) { name } }',
      ),
    ).toBe('FORBIDDEN');
  });

  test("an organization's are its members' for as long as they belong", async () => {
    const member = await server.addUser('member');
    await addOrganization(server, 'acme', ['member']);
    expect(await statusOf(bob, '/orgs/acme/repos', 'POST', { name: 'x' })).toBe(403);
    await create(member, '/orgs/acme/repos', { name: 'z', private: true });
    await create(member, '/orgs/acme/repos', { name: 'b' });
    await create(member, '/user/repos', { name: 'a' });
    const names = async (path: string) => (await member.request(path)).json.map(({ full_name }) => full_name);
    expect(await names('/user/repos')).toEqual(['acme/b', 'acme/z', 'member/a']);
    expect(await names('/user/repos?sort=created')).toEqual(['member/a', 'acme/b', 'acme/z']);
    expect(await names('/user/repos?type=member&sort=pushed&direction=asc')).toEqual(['acme/z', 'acme/b']);
    await admin.request('/orgs/acme/members/member', { method: 'DELETE' });
    expect(await names('/orgs/acme/repos')).toEqual(['acme/b']);
  });

  test('old names lead to the newest, except to remove it, until one is taken again', async () => {
    await patch(alice, await repository('one'), { name: 'two' });
    await patch(alice, '/repos/alice/two', { name: 'three' });
    const moved = await anonymous.request('/repos/alice/one/contents/a%20b?ref=main');
    expect([moved.status, moved.headers.location]).toEqual([
      301,
      `${server.url}/repos/alice/three/contents/a%20b?ref=main`,
    ]);
    expect((await patch(alice, '/repos/alice/two', { description: 'Moved' })).json).toMatchObject({
      name: 'three',
      description: 'Moved',
    });
    expect([
      await statusOf(alice, '/repos/alice/two', 'HEAD'),
      (await putFile(alice, '/repos/alice/two/contents/a', 'a')).status,
      await statusOf(alice, '/repos/alice/two', 'DELETE'),
    ]).toEqual([301, 201, 409]);
    await repository('one');
    expect((await anonymous.request('/repos/alice/one')).json.name).toBe('one');
    expect(faultsOf(await patch(alice, '/repos/alice/three', { name: 'ONE' }))).toEqual([
      'name already_exists',
    ]);
    await alice.request('/repos/alice/three', { method: 'DELETE' });
    expect([await statusOf(alice, '/repos/alice/two'), await statusOf(alice, '/repos/alice/one')]).toEqual([
      404, 200,
    ]);
  });

  test('deleting one gives up the bytes of all its versions', async () => {
    const claimed = () => database().countRows(blobs, sql`state = 'claimed' AND subgraph = 'blog'`);
    const before = await claimed();
    const path = await repository('doomed');
    const { sha } = (await putFile(alice, `${path}/contents/a`, '1')).json.content;
    await putFile(alice, `${path}/contents/a`, '2', { sha });
    expect(await claimed()).toBe(before + 2);
    expect([await statusOf(alice, path, 'DELETE'), await claimed()]).toEqual([204, before]);
  });
});

describe('contents', () => {
  test('every write is a commit, and every commit can be read back', async () => {
    const path = await repository('history');
    const file = `${path}/contents/docs/deep/a.md`;
    const added = await putFile(alice, file, 'hello\n', { message: 'Add' });
    // What `git hash-object` gives for the same bytes.
    expect([added.status, added.json.content.sha]).toEqual([201, 'ce013625030ba8dba906f756967f9e9ca394464a']);
    const changed = await putFile(alice, file, 'bye\n', { message: 'Change', sha: added.json.content.sha });
    expect([changed.status, changed.json.commit.parents[0].sha]).toEqual([200, added.json.commit.sha]);
    await putFile(alice, `${path}/contents/docs.txt`, '', { message: 'Other' });
    const listing = async (query = '') =>
      (await anonymous.request(`${path}/contents/${query}`)).json.map(({ type, name }) => `${type} ${name}`);
    expect(await listing()).toEqual(['dir docs', 'file docs.txt']);
    expect((await anonymous.request(file)).json).toMatchObject({
      content: btoa('bye\n'),
      encoding: 'base64',
      size: 4,
    });

    const removed = await alice.request(file, {
      method: 'DELETE',
      json: { message: 'Remove', sha: changed.json.content.sha },
    });
    expect([removed.json.content, await statusOf(anonymous, file), await listing()]).toEqual([
      null,
      404,
      ['file docs.txt'],
    ]);
    expect(await listing(`?ref=${added.json.commit.sha}`)).toEqual(['dir docs']);
    expect((await anonymous.request(`${file}?ref=${added.json.commit.sha}`)).json.content).toBe(
      btoa('hello\n'),
    );
    expect(await statusOf(anonymous, `${path}/contents?ref=nowhere`)).toBe(404);
    const log = (await anonymous.request(`${path}/commits?path=docs&sha=main`)).json;
    expect(log.map(({ commit, author }) => `${author.login} ${commit.message}`)).toEqual([
      'alice Remove',
      'alice Change',
      'alice Add',
    ]);
    expect((await anonymous.request(pathOf(log[0]))).json.files).toEqual([
      { filename: 'docs/deep/a.md', status: 'removed', sha: null },
    ]);
    expect((await anonymous.request(pathOf(added.json.commit))).json).toEqual(added.json.commit);
  });

  test('a filter that the history lacks is refused, not ignored', async () => {
    const answer = await anonymous.request(
      `${await repository('filtered')}/commits?since=2020-01-01T00:00:00Z&author=bob`,
    );
    expect(faultsOf(answer)).toEqual(['since invalid', 'author invalid']);
  });

  test('of several writers who saw the same version, one wins and the rest are told', async () => {
    const path = await repository('contested');
    const { sha } = (await putFile(alice, `${path}/contents/a`, 'start')).json.content;
    const answers = await Promise.all(
      ['1', '2', '3', '4'].map((text) => putFile(alice, `${path}/contents/a`, text, { sha })),
    );
    expect(answers.map(({ status }) => status).sort()).toEqual([200, 409, 409, 409]);
    await Promise.all(
      ['b', 'c', 'd', 'e'].map((name) => putFile(alice, `${path}/contents/new/${name}`, name)),
    );
    const log = (await anonymous.request(`${path}/commits`)).json;
    expect(log.map(({ parents }) => parents[0]?.sha)).toEqual([
      ...log.slice(1).map((commit) => commit.sha),
      undefined,
    ]);
    expect([log.length, (await anonymous.request(`${path}/contents`)).json.length]).toEqual([6, 2]);
  });

  test('a bad write is named and leaves nothing behind', async () => {
    const path = await repository('strict');
    await putFile(alice, `${path}/contents/dir/file`, 'x');
    const cases: [string, object, string][] = [
      ['dir/file', {}, 'sha missing_field'],
      ['dir', {}, 'path invalid'],
      ['dir/file/deeper/still', {}, 'path invalid'],
      ['.GIT/config', {}, 'path invalid'],
      ['a%2F..%2Fb', {}, 'path invalid'],
      ['a%5Cb', {}, 'path invalid'],
      [`${'p'.repeat(225)}/${'p'.repeat(225)}`, {}, 'path invalid'],
      ['new', { content: 'plain text!' }, 'content invalid'],
      ['new', { message: undefined }, 'message missing_field'],
      ['new', { message: 'm'.repeat(10_001) }, 'message invalid'],
      ['new', { branch: 'other' }, 'branch invalid'],
      ['new', { author: { date: '2014-02-27T15:05:06' } }, 'author.date invalid'],
    ];
    for (const [name, more, fault] of cases)
      expect(faultsOf(await putFile(alice, `${path}/contents/${name}`, 'x', more))).toEqual([fault]);
    expect((await anonymous.request(path)).json.commits_count).toBe(1);
    expect(await database().countRows(blobs, sql`state = 'staged'`)).toBe(0);
  });

  test('an empty one has no newest commit, and an emoji counts as one character of a path', async () => {
    const path = await repository('zoo');
    const newest = '{ commit(owner: "alice", repository: "zoo", ref: "HEAD") { path } }';
    expect(await anonymous.query(newest)).toEqual({ commit: null });
    const name = `${'🦓'.repeat(255)}/${'🦓'.repeat(194)}`;
    expect((await putFile(alice, `${path}/contents/${encodeURI(name)}`, 'x')).status).toBe(201);
    expect(await anonymous.query(newest)).toEqual({ commit: { path: name } });
  });

  test('bytes and odd names survive, and raw bytes are never a page', async () => {
    const path = await repository('odd');
    const bytes = Buffer.from([0xff, 0xfe, 0, 13, 10, 0x80]);
    const name = "cafe\u0301 {1}#?%'.html";
    const { content } = (await putFile(alice, `${path}/contents/${encodeURIComponent(name)}`, bytes)).json;
    expect(content.name).toBe(name.normalize('NFC'));
    const raw = await anonymous.request(pathOf({ url: content.download_url }));
    expect([raw.bytes, raw.headers['content-type']]).toEqual([bytes, 'application/octet-stream']);
    expect(
      (await anonymous.request(pathOf(content), { headers: { accept: 'application/vnd.blog.v3.raw' } }))
        .bytes,
    ).toEqual(bytes);
    expect(
      (
        await anonymous.request(pathOf({ url: content.download_url }), {
          headers: { 'if-none-match': raw.headers.etag },
        })
      ).status,
    ).toBe(304);
  });

  test('a file has up to 10 MiB, and is inline up to 1 MiB', async () => {
    const path = await repository('large');
    const bytes = randomBytes(1024 * 1024 + 1);
    await putFile(alice, `${path}/contents/big`, bytes);
    expect((await anonymous.request(`${path}/contents/big`)).json).toMatchObject({
      encoding: 'none',
      content: '',
      size: bytes.length,
    });
    expect((await anonymous.request(`${path}/raw/big`)).bytes.equals(bytes)).toBe(true);
    expect((await putFile(alice, `${path}/contents/huge`, Buffer.alloc(10 * 1024 * 1024 + 1))).status).toBe(
      413,
    );
  });

  test('a directory holds 1,000 entries, all of them listed', async () => {
    const path = await repository('crowded');
    const { id } = (await database().getRepository(RepositoryRow).findOneBy({ nameKey: 'crowded' }))!;
    const rows = Array.from({ length: 999 }, (_, index) => directoryRow(id, `d${index}`, 0));
    await database().transaction((transaction) => transaction.getRepository(EntryRow).insert(rows));
    const { sha } = (await putFile(alice, `${path}/contents/last`, 'x')).json.content;
    expect(faultsOf(await putFile(alice, `${path}/contents/extra`, 'x'))).toEqual(['path invalid']);
    expect((await putFile(alice, `${path}/contents/last`, 'y', { sha })).status).toBe(200);
    expect((await anonymous.request(`${path}/contents`)).json).toHaveLength(1000);
  });
});

test("time zones come from the timestamp, then the header, then the user's last known, then UTC", async () => {
  const traveller = await server.addUser('traveller');
  const path = pathOf(await create(traveller, '/user/repos', { name: 'diary' }));
  advance((Date.parse('2040-07-01T12:00:00.500Z') - Date.now()) / 1000);
  let count = 0;
  const commit = (more = {}, headers = {}) =>
    putFile(traveller, `${path}/contents/${count++}`, '', more, headers);
  const dates = async (answer) => [
    (await answer).json.commit.author.date,
    (await answer).json.commit.committer.date,
  ];
  const amsterdam = { 'time-zone': 'Europe/Amsterdam' };

  expect(await dates(commit())).toEqual(Array(2).fill('2040-07-01T12:00:00Z'));
  await traveller.query('mutation { setTimeZone(timeZone: "America/St_Johns") { timeZone } }');
  expect(await dates(commit({}, amsterdam))).toEqual(Array(2).fill('2040-07-01T14:00:00+02:00'));
  expect(await dates(commit())).toEqual(Array(2).fill('2040-07-01T09:30:00-02:30'));
  const author = { name: 'Then', email: 'then@example.org', date: '2014-02-27T15:05:06+05:45' };
  expect(await dates(commit({ author }, amsterdam))).toEqual([author.date, '2040-07-01T14:00:00+02:00']);
  expect((await anonymous.request(`${path}/commits/main`)).json.commit).toMatchObject({
    author,
    committer: { name: 'traveller', email: null },
  });
  expect(await dates(commit({ committer: { date: '2014-02-27T15:05:06Z' } }, amsterdam))).toEqual(
    Array(2).fill('2014-02-27T15:05:06Z'),
  );
  expect(faultsOf(await commit({}, { 'time-zone': 'Mars/Olympus' }))).toEqual(['Time-Zone invalid']);
  expect(await traveller.errorCode('mutation { setTimeZone(timeZone: "Mars/Olympus") { login } }')).toBe(
    'BAD_USER_INPUT',
  );
});
