import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import type { TestClient } from '../support/client.js';
import { TestServer, USER_PASSWORD, useServer } from '../support/server.js';
import { basic, useClock } from '../users/support.js';
import { create, statusOf, withScopes } from './support.js';

const advance = useClock();

async function remaining(client: TestClient, path = '/meta', headers = {}) {
  return Number((await client.request(path, { headers })).headers['x-ratelimit-remaining']);
}

describe('the default limits', () => {
  const server = useServer();
  const { anonymous } = server;

  test('an address has 60 requests an hour, whatever it says it forwards, and other APIs do not count', async () => {
    expect(await statusOf(anonymous, '/v3/modules')).toBe(200);
    const answers = await Promise.all(
      Array.from({ length: 65 }, (_, index) =>
        anonymous.request('/meta', { headers: { 'x-forwarded-for': `192.0.2.${index}` } }),
      ),
    );
    const left = answers
      .filter(({ status }) => status === 200)
      .map(({ headers }) => Number(headers['x-ratelimit-remaining']));
    expect(left.sort((a, b) => a - b)).toEqual([...Array(60).keys()]);

    const { status, headers, json } = await anonymous.request('/meta');
    expect([status, headers['x-ratelimit-limit'], headers['x-ratelimit-remaining']]).toEqual([
      403,
      '60',
      '0',
    ]);
    expect(json).toEqual({
      message:
        "API rate limit exceeded for 127.0.0.1. (But here's the good news: Authenticated requests get a higher rate limit. Check out the documentation for more details.)",
      documentation_url: `${server.url}/meta/docs#rate-limiting`,
    });
    const reset = Number(headers['x-ratelimit-reset']);
    expect((await anonymous.request('/rate_limit')).json.resources.core).toEqual({
      limit: 60,
      remaining: 0,
      used: 60,
      reset,
    });
    const forge = await anonymous.request('/v3/modules');
    expect([forge.status, forge.headers['x-ratelimit-limit']]).toEqual([200, undefined]);
    expect(await anonymous.errorCode('{ articles { totalCount } }')).toBeUndefined();

    advance(reset - Date.now() / 1000 + 0.001);
    expect([await remaining(anonymous, '/stray/path'), await remaining(anonymous)]).toEqual([60, 59]);
  });

  test("a user's password and tokens share 5,000, and /rate_limit and 304s are free", async () => {
    const user = await server.addUser('sharer');
    const other = await withScopes(server, user, 'user');
    expect([
      await remaining(other),
      await remaining(anonymous, '/meta', basic('Sharer', USER_PASSWORD)),
    ]).toEqual([4998, 4997]);
    const { etag } = (await user.request('/user')).headers;
    expect([
      await remaining(user, '/user', { 'if-none-match': etag }),
      await remaining(user, '/rate_limit'),
    ]).toEqual([4996, 4996]);
    expect(await remaining(user, '/user', { 'if-none-match': '"stale"' })).toBe(4995);
  });

  test("an application's id and secret raise the limit and are no user", async () => {
    const owner = await server.addUser('developer');
    await create(owner, '/user/repos', { name: 'secret', private: true });
    const { createOAuthApplication: issued } = await owner.query(
      'mutation { createOAuthApplication(input: { name: "Board" }) { clientSecret application { clientId } } }',
    );
    const query = `?client_id=${issued.application.clientId}&client_secret=${issued.clientSecret}`;
    expect(await remaining(anonymous, `/users/developer${query}`)).toBe(4999);
    expect(await statusOf(anonymous, `/user${query}`)).toBe(401);
    expect(await statusOf(anonymous, `/repos/developer/secret${query}`)).toBe(404);
    expect((await anonymous.request(`/meta${query}0`)).json.message).toBe('Bad credentials');
    expect(JSON.stringify(server.logs)).not.toContain(issued.clientSecret);
    await owner.query(`mutation { deleteOAuthApplication(clientId: "${issued.application.clientId}") }`);
    expect(await statusOf(anonymous, `/meta${query}`)).toBe(401);
  });
});

describe('two replicas behind a proxy', () => {
  const flags = {
    blogRateLimit: 20,
    blogAnonymousRateLimit: 2,
    blogWritesPerMinute: 3,
    lockoutAttempts: 3,
    trustedProxies: '127.0.0.1',
    publicUrl: 'https://example.com/fleet/',
  };
  const first = useServer({ flags, topology: 'single' });
  let second: TestServer;

  beforeAll(async () => {
    second = await new TestServer({
      flags: { ...first.flags, masterKeyFile: join(first.data, 'master.key') },
      topology: 'single',
    }).start();
  });
  afterAll(() => second.remove());

  test('count each forwarded address, together', async () => {
    const from = (address: string) => ({ 'x-forwarded-for': `203.0.113.9, ${address}` });
    expect(await remaining(first.anonymous, '/', from('192.0.2.1'))).toBe(1);
    expect(await remaining(second.anonymous, '/', from('192.0.2.1'))).toBe(0);
    expect(await remaining(second.anonymous, '/', from('192.0.2.2'))).toBe(1);
    expect((await first.anonymous.request('/', { headers: from('192.0.2.1') })).json.message).toMatch(
      /^API rate limit exceeded for 192.0.2.1\./,
    );
  });

  test('grant a user exactly the limit', async () => {
    const { token } = await first.addUser('greedy');
    const statuses = await Promise.all(
      Array.from({ length: 30 }, (_, index) => statusOf([first, second][index % 2].as(token), '/user')),
    );
    expect(statuses.sort()).toEqual([...Array(20).fill(200), ...Array(10).fill(403)]);
  });

  test('share the lockout, also against parallel guesses', async () => {
    await first.addUser('target');
    const attempt = async (index: number, password: string) =>
      (
        await [first, second][index % 2].anonymous.request('/rate_limit', {
          headers: basic('target', password),
        })
      ).status;
    expect(await attempt(1, USER_PASSWORD)).toBe(200);
    const statuses = await Promise.all(
      Array.from({ length: 12 }, (_, index) => attempt(index, `guess ${index}`)),
    );
    expect(statuses.sort()).toEqual([...Array(3).fill(401), ...Array(9).fill(403)]);
    expect(await attempt(1, USER_PASSWORD)).toBe(403);
  });

  test('forget a remembered password when the other changes it', async () => {
    await first.addUser('moved');
    const attempt = async () =>
      (await second.anonymous.request('/rate_limit', { headers: basic('moved', USER_PASSWORD) })).status;
    expect(await attempt()).toBe(200);
    await first.admin.query('mutation { setPassword(login: "moved", password: "something else") { login } }');
    expect(await attempt()).toBe(401);
  });

  test('block rapid content creation for a minute, and nothing else', async () => {
    const user = await first.addUser('rapid');
    for (let count = 0; count < 3; count++) await create(user, '/user/article', { title: 'More' });
    const { status, headers, json } = await second
      .as(user.token)
      .request('/user/article', { json: { title: 'Too much' } });
    expect([status, headers.connection]).toEqual([403, 'close']);
    expect(json).toEqual({
      message:
        'You have triggered an abuse detection mechanism and have been temporarily blocked from content creation. Please retry your request again later.',
      documentation_url: 'https://example.com/fleet/meta/docs#abuse-rate-limits',
    });
    expect((await user.request('/user/article')).json).toHaveLength(3);
    advance(Number(headers['retry-after']));
    await create(user, '/user/article', { title: 'Later' });
  });

  test('hold GraphQL to the same write limit, and show both limits there', async () => {
    const user = await first.addUser('aliased');
    await create(user, '/user/repos', { name: 'counted', auto_init: true });
    const many = Array.from(
      { length: 50 },
      (_, index) => `a${index}: createArticle(input: { title: "T" }) { number }`,
    );
    expect(await user.errorCode(`mutation { ${many.join(' ')} }`)).toBe('RATE_LIMITED');
    expect((await user.request('/user/article')).json).toHaveLength(2);
    const commit = 'owner: "aliased", repository: "counted", path: "README.md", message: "M"';
    for (const write of [
      'createRepository(input: { name: "more" }) { name }',
      'updateRepository(owner: "aliased", name: "counted", input: {}) { name }',
      `deleteRepositoryFile(commit: { ${commit} }) { sha }`,
    ])
      expect(await user.errorCode(`mutation { ${write} }`)).toBe('RATE_LIMITED');

    const limits = '{ blogLimits { requests { limit remaining } writes { limit remaining } } }';
    expect((await user.query(limits)).blogLimits).toEqual({
      requests: { limit: 20, remaining: 18 },
      writes: { limit: 3, remaining: 0 },
    });
    await first.anonymous.request('/meta');
    const { limit, remaining: left } = (await first.anonymous.request('/rate_limit')).json.rate;
    expect(left).toBeLessThan(limit);
    expect((await second.anonymous.query(limits)).blogLimits).toEqual({
      requests: { limit, remaining: left },
      writes: null,
    });
  });

  test('link by the public URL', async () => {
    await first.addUser('listed');
    const { json, headers } = await first.admin.request('/users?per_page=1');
    expect(json[0].url).toBe('https://example.com/fleet/users/admin');
    expect(headers.link).toContain('<https://example.com/fleet/users?per_page=1&page=2>; rel="next"');
  });
});

describe('a private server', () => {
  const server = useServer({ flags: { private: true } });

  test('shows nothing until the caller signs in', async () => {
    await create(server.admin, '/user/article', { title: 'Internal' });
    await create(server.admin, '/user/repos', { name: 'tools' });
    for (const path of [
      '/admin/1',
      '/users',
      '/users/admin',
      '/users/admin/articles',
      '/repos/admin/tools/contents',
    ]) {
      expect([path, await statusOf(server.anonymous, path), await statusOf(server.admin, path)]).toEqual([
        path,
        401,
        200,
      ]);
    }
    for (const field of [
      'articles { totalCount }',
      'repositories { totalCount }',
      'commit(owner: "admin", repository: "tools", ref: "main") { sha }',
    ]) {
      expect(await server.anonymous.errorCode(`{ ${field} }`)).toBe('UNAUTHENTICATED');
    }
  });
});
