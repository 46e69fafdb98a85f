import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, describe, expect, test } from 'vitest';
import { CommitRow } from '../../subgraphs/blog/entities.js';
import type { TestClient } from '../support/client.js';
import { needsProgram } from '../support/programs.js';
import { scratchFolder } from '../support/scratch.js';
import { useServer } from '../support/server.js';
import { UNLIMITED, addOrganization, create, faultsOf, pathOf, putFile, statusOf } from './support.js';

const server = useServer({ flags: UNLIMITED });
const { anonymous } = server;
let alice: TestClient;

beforeAll(async () => {
  alice = await server.addUser('alice');
  await addOrganization(server, 'acme', ['alice']);
});

async function repository(name: string, more = {}) {
  return pathOf(await create(alice, '/user/repos', { name, ...more }));
}

function ask(path: string, format: string, headers = {}) {
  return alice.request(path, { headers: { accept: `application/vnd.github.v3.${format}`, ...headers } });
}

describe('a README', () => {
  test('is the first commit with auto_init', async () => {
    const made = await create(alice, '/user/repos', { name: 'begun', description: 'Notes', auto_init: true });
    expect([made.commits_count, made.pushed_at]).toEqual([1, expect.any(String)]);
    const { json } = await anonymous.request(`${pathOf(made)}/readme`);
    expect([json.path, atob(json.content)]).toEqual(['README.md', '# begun\n\nNotes\n']);
    expect((await ask(`${pathOf(made)}/readme`, 'html')).text).toMatch(/<h1.*begun<\/h1>\n<p>Notes<\/p>/);
    expect(await statusOf(alice, `${await repository('bare', { auto_init: false })}/readme`)).toBe(404);
  });

  test('that cannot be committed leaves no repository', async () => {
    const headers = { 'time-zone': 'Mars/Olympus' };
    const answer = await alice.request('/user/repos', { json: { name: 'half', auto_init: true }, headers });
    expect([faultsOf(answer), await statusOf(alice, '/repos/alice/half')]).toEqual([
      ['Time-Zone invalid'],
      404,
    ]);
  });

  test('is found in any case, by directory and by commit', async () => {
    const path = await repository('readmes');
    const found = async (rest = '') => (await alice.request(`${path}/readme${rest}`)).json.path;
    const { sha } = (await putFile(alice, `${path}/contents/docs/Readme`, 'd')).json.commit;
    for (const name of ['README', 'readme-old.md', 'readme.md'])
      await putFile(alice, `${path}/contents/${name}`, name);
    expect([await found(), await found('/docs'), await found(`?ref=${sha.slice(0, 7)}`)]).toEqual([
      'readme.md',
      'docs/Readme',
      'docs/Readme',
    ]);
    expect((await ask(`${path}/readme`, 'raw')).text).toBe('readme.md');
  });
});

test("a hash's first digits name a commit, unless another shares them", async () => {
  const path = await repository('short');
  const { sha } = (await putFile(alice, `${path}/contents/a`, '1')).json.commit;
  const second = (await putFile(alice, `${path}/contents/b`, '2')).json.commit.sha;
  const short = sha.slice(0, 7);
  expect((await alice.request(`${path}/commits/${short.toUpperCase()}`)).json.sha).toBe(sha);
  expect((await alice.request(`${path}/commits?sha=${short}`)).json.map((commit) => commit.sha)).toEqual([
    sha,
  ]);
  expect((await alice.request(`${path}/commits/${short}?page=2`)).json.files).toEqual([]);
  for (const rest of [`/${sha.slice(0, 3)}`, '?sha=v1'])
    expect(await statusOf(alice, `${path}/commits${rest}`)).toBe(404);
  expect((await ask(`${path}/commits/main`, 'sha')).text).toBe(second);
  expect((await ask(`${path}/commits/main`, 'sha', { 'if-none-match': `"${second}"` })).status).toBe(304);

  await server
    .subgraph('blog')
    .services.database.transaction((transaction) =>
      transaction.getRepository(CommitRow).update({ sha: second }, { sha: short.padEnd(40, '0') }),
    );
  expect(faultsOf(await alice.request(`${path}/commits/${short}`))).toEqual(['ref invalid']);
});

test('Git rebuilds a history from its diffs and patches', async (context) => {
  needsProgram(context, 'git');
  const path = await repository('replayed');
  const name = 'dir/a "naïve" list.txt';
  const file = `${path}/contents/${encodeURI(name)}`;
  const lines = (word: string) => Array.from({ length: 1200 }, (_, index) => `${word} ${index}`).join('\n');
  const versions = [
    '',
    '\ufeffone\r\ntwo',
    'zero\n\ufeffone\r\ntwo\n',
    lines('old'),
    lines('new'),
    `${lines('new')}\n`,
  ];
  const folder = scratchFolder();
  const git = (input: string, ...words: string[]) =>
    execFileSync('git', ['-c', 'user.name=T', '-c', 'user.email=t@example.org', ...words], {
      cwd: folder,
      input,
      env: { PATH: process.env.PATH },
      stdio: 'pipe',
    }).toString();
  git('', 'init');
  const author = { name: 'Zoë', email: 'zoe@example.org', date: '2014-02-27T15:05:06+05:45' };
  let sha: string | undefined;
  for (const version of versions) {
    sha = (await putFile(alice, file, version, { sha, author, message: 'Edit\n\nAt length.' })).json.content
      .sha;
    git((await ask(`${path}/commits/main`, 'patch')).text, 'am', '--keep-cr');
    expect(readFileSync(join(folder, name), 'utf8')).toBe(version);
  }
  expect(git('', 'log', '-1', '--format=%an %ae %aI %B').trim()).toBe(
    `Zoë zoe@example.org ${author.date} Edit\n\nAt length.`,
  );
  await alice.request(file, { method: 'DELETE', json: { message: 'Remove', sha } });
  git((await ask(`${path}/commits/main`, 'diff')).text, 'apply', '--index');
  expect(git('', 'ls-files')).toBe('');
});

test('files come as safe HTML or as objects, and what has no such form is refused', async () => {
  const path = await repository('forms');
  const files = {
    'page.html': '<script>1</script>',
    'wide.md': Buffer.from('\ufeff*é*<script>1</script>', 'utf16le'),
    huge: 'x'.repeat(1024 * 1024 + 1),
    'image.png': Buffer.from([0x89, 0x50, 0x4e, 0x47, 13, 10, 26, 10, 0, 0, 0, 13]),
  };
  for (const [name, content] of Object.entries(files))
    await putFile(alice, `${path}/contents/d/${name}`, content);
  const page = await ask(`${path}/contents/d/page.html`, 'html+json');
  expect([page.text, page.headers['content-type']]).toEqual([
    '<pre>&lt;script&gt;1&lt;/script&gt;</pre>',
    'application/vnd.blog.v3.html; charset=utf-8',
  ]);
  expect((await ask(`${path}/contents/d/wide.md`, 'html')).text).toBe('<p><em>é</em></p>\n');
  const { json } = await ask(`${path}/contents/d`, 'object');
  expect([json.type, json.entries.length]).toEqual(['dir', 4]);
  expect((await ask(`${path}/commits/main`, 'diff')).text).toContain(
    'Binary files /dev/null and b/d/image.png differ',
  );
  for (const name of ['d', 'd/huge', 'd/image.png'])
    expect((await ask(`${path}/contents/${name}`, 'html')).status, name).toBe(406);

  const diffs = Array.from({ length: 21 }, (_, index) => `d${index}: diff`).join(' ');
  expect(
    await alice.errorCode(`{ commit(owner: "alice", repository: "forms", ref: "main") { ${diffs} } }`),
  ).toBe('LIMIT_EXCEEDED');
});

test("an article's body comes in the forms that are asked for", async () => {
  const path = pathOf(await create(alice, '/user/article', { title: 'Forms', body: '*One* & two\n\nThree' }));
  const bodies = async (format: string) =>
    Object.keys((await ask(path, format)).json).filter((key) => key.startsWith('body'));
  expect(await Promise.all(['raw', 'html', 'text', 'full'].map(bodies))).toEqual([
    ['body', 'body_html'],
    ['body_html'],
    ['body_text'],
    ['body', 'body_html', 'body_text'],
  ]);
  expect((await ask(path, 'text+json')).json.body_text).toBe('One & two\nThree');
});

test.for([
  ['application/vnd.github.v3.html', 201],
  ['application/vnd.github.diff', 406],
  ['application/vnd.github.mercy-preview.patch', 406],
  ['application/vnd.github.v3.star+json', 201],
  ['application/vnd.github.diff, application/json;q=0', 406],
  ['application/vnd.github.diff, application/json;q=0.5', 201],
  ['application/vnd.github.mercy-preview+json', 201],
  ['application/vnd.github.v3.full+json', 201],
] as const)('a write that accepts %s, where there is only JSON, gets %i', async ([accept, status]) => {
  const name = accept.replaceAll(/\W/g, '');
  expect((await alice.request('/user/repos', { json: { name }, headers: { accept } })).status).toBe(status);
  expect(await statusOf(alice, `/repos/alice/${name}`)).toBe(status === 201 ? 200 : 404);
});

describe("GitHub's parameters", () => {
  test.for([
    [
      'POST /user/repos',
      { name: 'no', license_template: 'mit', has_wiki: true },
      'has_wiki license_template',
    ],
    ['POST /orgs/acme/repos', { name: 'no', team_id: 1 }, 'team_id'],
    ['PATCH /user', { hireable: true }, 'hireable'],
    ['PATCH /orgs/acme', { members_can_create_repositories: false }, 'members_can_create_repositories'],
    ['PATCH /orgs/acme', { email: 'team@example.org' }, 'email'],
    ['PUT /notifications', { read: false }, 'read'],
    ['POST /authorizations', { fingerprint: 'laptop' }, 'fingerprint'],
    ['GET /users?since=5', undefined, 'since'],
    ['GET /orgs/acme/members?role=admin', undefined, 'role'],
  ] as const)('%s refuses %j by name', async ([request, json, fields]) => {
    const [method, path] = request.split(' ');
    expect(faultsOf(await alice.request(path, { method, json }))).toEqual(
      fields.split(' ').map((field) => `${field} invalid`),
    );
  });

  test('that ask for what is so are taken', async () => {
    const path = await repository('plain', { has_wiki: false, license_template: null });
    const change = (json: object) => statusOf(alice, path, 'PATCH', json);
    expect(await change({ default_branch: 'main', archived: false })).toBe(200);
    expect([await change({ default_branch: 'trunk' }), await change({ archived: true })]).toEqual([422, 422]);
  });

  test('a write goes ahead only if its precondition holds', async () => {
    const path = await repository('guarded');
    const write = async (headers, at = path, method = 'PATCH') =>
      (await alice.request(at, { method, headers, json: { description: 'Changed' } })).status;
    const etag = String((await alice.request(path)).headers.etag);
    expect(await write({ 'if-match': `"other", W/${etag}` })).toBe(200);
    expect(await write({ 'if-match': etag }, path, 'DELETE')).toBe(412);
    expect(await write({ 'if-match': '*' })).toBe(200);
    const since = (date: string) => write({ 'if-unmodified-since': date }, '/user');
    expect(await since('Wed, 01 Jan 2020 00:00:00 GMT')).toBe(412);
    expect(await since(new Date().toUTCString())).toBe(200);
    expect(await since('soon')).toBe(400);
  });

  test('a token in the query is refused, unless the header has one too', async () => {
    const path = `/users/alice?access_token=${alice.token}`;
    expect([await statusOf(anonymous, path), await statusOf(alice, path)]).toEqual([400, 200]);
  });

  test('choose among repositories', async () => {
    const carol = await server.addUser('carol');
    await addOrganization(server, 'crew', ['carol']);
    await create(carol, '/user/repos', { name: 'own' });
    await create(carol, '/orgs/crew/repos', { name: 'shared' });
    const expected = {
      '/user/repos?affiliation=owner,collaborator': ['own'],
      '/user/repos?affiliation=organization_member': ['shared'],
      '/user/repos?since=2100-01-01T00:00:00Z': [],
      '/user/repos?before=2020-01-01T00:00:00Z': [],
      '/user/repos?since=2020-01-01T00:00:00Z&before=2100-01-01T00:00:00Z': ['own', 'shared'],
      '/users/carol/repos': ['own'],
      '/users/carol/repos?type=all': ['own', 'shared'],
      '/users/carol/repos?type=member': ['shared'],
      '/orgs/crew/repos?type=member': ['shared'],
      '/orgs/crew/repos?type=sources': ['shared'],
      '/orgs/crew/repos?type=forks': [],
    };
    for (const [path, names] of Object.entries(expected))
      expect(
        (await carol.request(path)).json.map(({ name }) => name),
        path,
      ).toEqual(names);
  });
});
