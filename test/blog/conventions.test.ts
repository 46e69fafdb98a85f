import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { beforeAll, describe, expect, test } from 'vitest';
import { blogApis } from '../../rest-compat/blog/index.js';
import type { TestClient } from '../support/client.js';
import { USER_PASSWORD, useServer } from '../support/server.js';
import { basic, useClock } from '../users/support.js';
import {
  TIMESTAMP,
  UNLIMITED,
  addOrganization,
  create,
  faultsOf,
  patch,
  pathOf,
  putFile,
  statusOf,
} from './support.js';

const server = useServer({ flags: UNLIMITED });
const { anonymous } = server;
const advance = useClock();
let octocat: TestClient;
let writer: TestClient;

beforeAll(async () => {
  octocat = await server.addUser('octocat');
  writer = await server.addUser('writer');
  await addOrganization(server, 'octokit', ['octocat']);
  await create(octocat, '/orgs/octokit/repos', { name: 'octokit.rb' });
  for (let index = 1; index <= 105; index++)
    await create(writer, '/user/article', { title: `Part ${index}` });
});

describe('current version and schema', () => {
  test.for(['json', 'text/plain'])('a body typed %s is read as JSON', async (type) => {
    const { status, json } = await octocat.request('/authorizations', {
      headers: { 'content-type': type },
      body: JSON.stringify({ note: type }),
    });
    expect([status, json.note]).toEqual([201, type]);
  });

  test.each([undefined, '*/*', 'application/vnd.blog.v3+json', 'application/vnd.github.v3+json'])(
    'Accept: %s gets v3 as JSON',
    async (accept) => {
      const { headers, json } = await octocat.request('/users/octocat/orgs', { headers: { accept } });
      expect(json.map(({ login }) => login)).toEqual(['octokit']);
      expect(headers).toMatchObject({
        'content-type': 'application/json; charset=utf-8',
        status: '200 OK',
        'x-blog-media-type': 'blog.v3',
        'x-ratelimit-limit': '5000',
        'cache-control': 'max-age=0, private, must-revalidate',
        'x-content-type-options': 'nosniff',
        etag: expect.stringMatching(/^"\w+"$/),
      });
    },
  );

  test('another version is refused', async () => {
    expect(
      (await anonymous.request('/', { headers: { accept: 'application/vnd.blog.v4+json' } })).status,
    ).toBe(406);
  });

  test('blank fields are null, and times are whole seconds in UTC', async () => {
    expect((await anonymous.request('/repos/octokit/octokit.rb')).json).toMatchObject({
      description: null,
      homepage: null,
      pushed_at: null,
      created_at: expect.stringMatching(TIMESTAMP),
    });
  });

  test('a list holds summaries, and one resource holds more', async () => {
    const [summary] = (await anonymous.request('/orgs/octokit/repos')).json;
    const detail = (await anonymous.request('/repos/octokit/octokit.rb')).json;
    expect(detail).toEqual({ ...summary, organization: summary.owner, size: 0, commits_count: 0 });
    expect(summary).not.toHaveProperty('size');
  });
});

describe('authentication', () => {
  test('takes a password, a token, or a token as the password', async () => {
    for (const headers of [
      basic('octocat', USER_PASSWORD),
      { authorization: `token ${octocat.token}` },
      basic('octocat', octocat.token!),
    ]) {
      expect((await anonymous.request('/user', { headers })).json.login).toBe('octocat');
    }
    expect((await octocat.request('/user')).headers['x-oauth-scopes']).toBe('all');
  });

  test('no credentials and wrong ones are told apart', async () => {
    const documentation_url = `${server.url}/meta/docs`;
    const none = await anonymous.request('/user');
    expect([none.status, none.json]).toEqual([
      401,
      { message: 'Requires authentication', documentation_url },
    ]);
    for (const headers of [
      basic('foo', 'bar'),
      { authorization: 'token nope' },
      { authorization: 'Digest a b' },
    ]) {
      const wrong = await anonymous.request('/', { headers });
      expect([wrong.status, wrong.json]).toEqual([401, { message: 'Bad credentials', documentation_url }]);
      expect(wrong.headers['x-ratelimit-remaining']).toMatch(/^\d+$/);
    }
    expect((await anonymous.request('/meta/docs')).text).toContain('id="rate-limiting"');
  });

  test('ten wrong passwords lock the login, at the other doors too, for five minutes', async () => {
    await server.addUser('guessed');
    const attempt = (password: string, path = '/user') =>
      anonymous.request(path, { headers: basic('guessed', password) });
    for (let count = 0; count < 10; count++) expect((await attempt('wrong')).status).toBe(401);
    const { status, json } = await attempt(USER_PASSWORD);
    expect([status, json.message]).toEqual([
      403,
      'Maximum number of login attempts exceeded. Please try again later.',
    ]);
    expect((await attempt(USER_PASSWORD, '/v3/modules')).status).toBe(403);
    advance(301);
    expect((await attempt(USER_PASSWORD)).status).toBe(200);
  });
});

describe('the root endpoint and hypermedia', () => {
  test('every template expands to something that answers', async () => {
    const { json } = await anonymous.request('/');
    expect(json.notifications_url).toBe(`${server.url}/notifications{?since,all,participating}`);
    const [{ id }] = (await writer.request('/user/article')).json;
    const values = {
      user: 'octocat',
      org: 'octokit',
      owner: 'octokit',
      repo: 'octokit.rb',
      user_id: 'writer',
      article_id: id,
    };
    for (const template of Object.values<string>(json)) {
      const url = template.replaceAll(/\{(.*?)\}/g, (_, name) => values[name] ?? '');
      expect([url, await statusOf(octocat, pathOf({ url }))]).toEqual([url, 200]);
    }
  });

  test('a browser goes to the dashboard', async () => {
    const ask = (accept: string) => anonymous.request('/', { headers: { accept } });
    const { status, headers } = await ask('text/html,application/xhtml+xml,application/xml;q=0.9,*/*;q=0.8');
    expect([status, headers.location]).toEqual([302, '/ui']);
    expect((await ask('application/json, text/html;q=0.5')).status).toBe(200);
  });

  test('/meta describes the server', async () => {
    expect((await anonymous.request('/meta')).json).toMatchObject({
      verifiable_password_authentication: true,
      private_mode: false,
    });
  });

  test.each(['/nothing', '/a/b', '/a/b/c/d', '/writer/99999999999', '/users/nobody', '/orgs/octocat'])(
    '%s is a 404',
    async (path) => {
      const { status, json } = await anonymous.request(path);
      expect([status, json.message]).toEqual([404, 'Not Found']);
    },
  );
});

describe('parameters and client errors', () => {
  test('a body is JSON even when curl calls it a form', async () => {
    const headers = {
      ...basic('octocat', USER_PASSWORD),
      'content-type': 'application/x-www-form-urlencoded',
    };
    const { status, json } = await anonymous.request('/authorizations', {
      headers,
      body: '{"scopes":["public_repo"]}',
    });
    expect([status, json.scopes]).toEqual([201, ['public_repo']]);
  });

  test.each([
    ['{"title":', '{"message":"Problems parsing JSON"}'],
    ['[]', '{"message":"Body should be a JSON object"}'],
    ['null', '{"message":"Body should be a JSON object"}'],
  ])('the body %s is a 400', async (body, expected) => {
    const { status, text } = await octocat.request('/user/article', { body });
    expect([status, text]).toEqual([400, expected]);
  });

  test('bad fields are a 422 that names them as the API does', async () => {
    const { status, json } = await octocat.request('/user/article', { json: { body: 'No title' } });
    expect([status, json]).toEqual([
      422,
      {
        message: 'Validation Failed',
        errors: [{ resource: 'Article', field: 'title', code: 'missing_field' }],
      },
    ]);
    expect(faultsOf(await octocat.request('/user/article', { json: { title: 1, modules: [2] } }))).toEqual([
      'title invalid',
      'modules invalid',
    ]);
    expect(faultsOf(await patch(octocat, '/user', { blog: 'javascript:alert(1)' }))).toEqual([
      'blog invalid',
    ]);
    expect(faultsOf(await patch(octocat, '/user', { name: 'n'.repeat(256) }))).toEqual(['name invalid']);
  });

  test('a body over 2 MiB is refused', async () => {
    expect(await statusOf(octocat, '/user/article', 'POST', { title: 'x'.repeat(2 * 1024 * 1024) })).toBe(
      413,
    );
  });

  test('a body with a byte-order mark, or in UTF-16, reads the same', async () => {
    const text = '\ufeff{\r\n"title": "Café"\r\n}\r\n';
    for (const body of [
      Buffer.from(text),
      Buffer.from(text, 'utf16le'),
      Buffer.from(text.slice(1), 'latin1'),
    ]) {
      expect((await octocat.request('/user/article', { body })).json.title).toBe('Café');
    }
  });

  test('no path, query, header or body causes a 500', async () => {
    const fuzzer = await server.addUser('fuzzer');
    await create(fuzzer, '/user/repos', { name: 'r' });
    await putFile(fuzzer, '/repos/fuzzer/r/contents/a', 'a');
    const routes = blogApis[0].routes.filter(
      ({ method, path }) => !(path.endsWith(':repo') && method !== 'GET'),
    );
    const text = fc.oneof(
      fc.string(),
      fc.string({ unit: 'binary' }),
      fc.constantFrom('a', 'YQ==', '\0', '2014-13-45T25:61:00Z'),
    );
    const names = fc.constantFrom(
      ...'title body name message content sha author committer date scopes modules charms blog email state since page ref path sort callback expires_at client_secret'.split(
        ' ',
      ),
    );
    const value = fc.oneof(text, fc.array(text), fc.dictionary(names, text), fc.jsonValue({ maxDepth: 1 }));
    const request = fc.tuple(
      fc.constantFrom(...routes),
      text,
      fc.dictionary(names, text, { maxKeys: 2 }),
      fc.dictionary(names, value, { maxKeys: 2 }),
      fc.string(),
    );
    await fc.assert(
      fc.asyncProperty(request, async ([{ method, path }, part, query, fields, header]) => {
        const filled = path
          .replace(':owner/:repo', 'fuzzer/r')
          .replaceAll(/:\w+|\*/g, () => encodeURIComponent(part));
        const json =
          method === 'GET' ? undefined : { title: 't', name: 'n', message: 'm', content: '', ...fields };
        const headers = { accept: header, 'time-zone': header.length > 8 ? header : undefined };
        const answer = await fuzzer.request(`${filled}?${new URLSearchParams(query).toString()}`, {
          method,
          json,
          headers,
        });
        expect(answer.text).not.toContain('Something went wrong');
        expect(answer.status).toBeLessThan(500);
      }),
      { seed: 6, numRuns: 400 },
    );
  });
});

describe('HTTP verbs', () => {
  test.each(['/', '/user', '/user/article', '/orgs/octokit/repos', '/writer/1', '/nothing'])(
    'HEAD %s has the headers of GET',
    async (path) => {
      const get = await writer.request(path);
      const head = await writer.request(path, { method: 'HEAD' });
      const described = ({ status, headers }) => [
        status,
        headers.etag,
        headers.link,
        headers['content-length'],
      ];
      expect([described(head), head.text]).toEqual([described(get), '']);
    },
  );

  test('POST stands in for PATCH, and both leave other fields alone', async () => {
    await patch(octocat, '/user', { location: 'Oslo', company: 'Acme' });
    const { status, json } = await octocat.request('/user', { json: { company: null } });
    expect([status, json.location, json.company]).toEqual([200, 'Oslo', null]);
  });
});

describe('pagination', () => {
  const link = (query: string, rel: string) => `<${server.url}/user/article?${query}>; rel="${rel}"`;

  test('gives 30 by default, newest first, with next and last', async () => {
    const { json, headers } = await writer.request('/user/article');
    expect([json.length, json[0].title]).toEqual([30, 'Part 105']);
    expect(headers.link).toBe(`${link('page=2', 'next')}, ${link('page=4', 'last')}`);
  });

  test('a middle page has all four links, which keep the other parameters', async () => {
    const { json, headers } = await writer.request('/user/article?page=2&per_page=50&state=published');
    const at = (page: number, rel: string) => link(`page=${page}&per_page=50&state=published`, rel);
    expect(json[0].title).toBe('Part 55');
    expect(headers.link).toBe([at(3, 'next'), at(3, 'last'), at(1, 'first'), at(1, 'prev')].join(', '));
  });

  test.each([
    ['per_page=101', 100],
    ['per_page=100&page=2', 5],
    ['page=0&per_page=-1', 30],
    ['per_page=100&page=2?per_page=100', 5],
    ['page=5', 0],
    [`page=${'9'.repeat(30)}&per_page=100`, 0],
  ])('?%s gives %i', async (query, length) => {
    expect((await writer.request(`/user/article?${query}`)).json).toHaveLength(length);
  });

  test('a single page has no Link header', async () => {
    expect((await anonymous.request('/orgs/octokit/repos')).headers).not.toHaveProperty('link');
  });

  test('a page of 100 costs as many statements as a page of 5', async () => {
    const count = async (size: number) =>
      (await server.statementsOf(() => writer.request(`/user/article?per_page=${size}`))).length;
    await count(1);
    expect(await count(100)).toBe(await count(5));
  });
});

test.each([undefined, ''])('a User-Agent of %j is refused in plain words', async (agent) => {
  const { status, headers, text } = await anonymous.request('/meta', { headers: { 'user-agent': agent } });
  expect([status, headers['content-type'], headers.connection]).toEqual([403, 'text/html', 'close']);
  expect(text).toMatch(
    /^Request forbidden by administrative rules.\nPlease make sure your request has a User-Agent header.\n/,
  );
});

describe('conditional requests', () => {
  test('either validator gives a 304 until the resource changes', async () => {
    const user = await server.addUser('cached');
    advance(2);
    const { headers } = await user.request('/user');
    expect(headers).toMatchObject({
      'cache-control': 'private, max-age=60',
      vary: 'Accept, Authorization, Cookie',
    });
    const conditions = [{ 'if-none-match': headers.etag }, { 'if-modified-since': headers['last-modified'] }];
    const ask = () =>
      Promise.all(conditions.map((condition) => user.request('/user', { headers: condition })));
    for (const answer of await ask()) {
      expect([answer.status, answer.text]).toEqual([304, '']);
      expect(answer.headers).toMatchObject({
        etag: headers.etag,
        'last-modified': headers['last-modified'],
        vary: headers.vary,
        status: '304 Not Modified',
      });
    }
    await create(user, '/user/repos', { name: 'counted' });
    expect((await ask()).map(({ json }) => json.public_repos)).toEqual([1, 1]);
  });

  test('a full last page is no longer current once another follows it', async () => {
    const user = await server.addUser('grower');
    await create(user, '/user/repos', { name: 'a' });
    const { etag } = (await user.request('/user/repos?per_page=1')).headers;
    await create(user, '/user/repos', { name: 'b' });
    expect(
      (await user.request('/user/repos?per_page=1', { headers: { 'if-none-match': etag } })).status,
    ).toBe(200);
  });
});

describe('cross origin resource sharing', () => {
  const origin = 'http://example.com';
  const shared = {
    'access-control-allow-origin': '*',
    'access-control-expose-headers':
      'ETag, Link, X-blog-OTP, X-RateLimit-Limit, X-RateLimit-Remaining, X-RateLimit-Reset, X-OAuth-Scopes, X-Accepted-OAuth-Scopes, X-Poll-Interval',
  };

  test.each(['/', '/user', '/nothing'])('any origin may read %s', async (path) => {
    const { headers } = await anonymous.request(path, { headers: { origin } });
    expect(headers).toMatchObject(shared);
    expect(headers).not.toHaveProperty('access-control-allow-credentials');
  });

  test.each(['/', '/repos/a/b/contents/c'])('the preflight of %s', async (path) => {
    const { status, headers } = await anonymous.request(path, { method: 'OPTIONS', headers: { origin } });
    expect(status).toBe(204);
    expect(headers).toMatchObject({
      ...shared,
      'access-control-allow-headers':
        'Authorization, Content-Type, If-Match, If-Modified-Since, If-None-Match, If-Unmodified-Since, X-blog-OTP, X-Requested-With',
      'access-control-allow-methods': 'GET, POST, PATCH, PUT, DELETE',
      'access-control-max-age': '86400',
    });
  });

  test('a page may send Time-Zone', async () => {
    const headers = { origin, 'access-control-request-headers': 'authorization,time-zone' };
    expect(
      (await anonymous.request('/user', { method: 'OPTIONS', headers })).headers[
        'access-control-allow-headers'
      ],
    ).toMatch(/, Time-Zone$/);
  });
});

describe('JSON-P callbacks', () => {
  const evaluate = (script: string) => JSON.parse(runInNewContext(script, { app: { show: JSON.stringify } }));

  test('wrap the data, with the headers and parsed links', async () => {
    const { text, headers } = await anonymous.request(
      '/users/writer/articles?per_page=100&callback=app.show',
    );
    expect([text.slice(0, 13), headers['content-type']]).toEqual([
      '/**/app.show(',
      'application/javascript; charset=utf-8',
    ]);
    const { meta, data } = evaluate(text);
    const second = `${server.url}/users/writer/articles?per_page=100&page=2`;
    expect(data).toEqual((await anonymous.request('/users/writer/articles?per_page=100')).json);
    expect(meta).toEqual({
      status: 200,
      'X-RateLimit-Limit': '100000',
      'X-RateLimit-Remaining': headers['x-ratelimit-remaining'],
      'X-RateLimit-Reset': headers['x-ratelimit-reset'],
      Link: [
        [second, { rel: 'next' }],
        [second, { rel: 'last' }],
      ],
    });
  });

  test("keep users' text as text", async () => {
    const title = '</script>\u2028");alert(1)//';
    const { text } = await anonymous.request(
      `${pathOf(await create(octocat, '/user/article', { title }))}?callback=app.show`,
    );
    expect([evaluate(text).data.title, /[<\u2028]/.test(text)]).toEqual([title, false]);
  });

  test("carry an error in meta, and never act on a session's cookie", async () => {
    const { signIn } = await anonymous.query(
      `mutation { signIn(login: "octocat", password: "${USER_PASSWORD}") { secret } }`,
    );
    const headers = { cookie: `fleetgraph_session=${signIn.secret}` };
    const { status, text } = await anonymous.request('/user?callback=app.show', { headers });
    expect([status, evaluate(text)]).toMatchObject([
      200,
      { meta: { status: 401 }, data: { message: 'Requires authentication' } },
    ]);
  });

  test.each(['alert(1);x', '<script>', 'a b', '', '1a', 'a'.repeat(129)])(
    'refuse the name %j',
    async (name) => {
      const { status, headers } = await anonymous.request(`/?callback=${encodeURIComponent(name)}`);
      expect([status, headers['content-type']]).toEqual([400, 'application/json; charset=utf-8']);
    },
  );
});
