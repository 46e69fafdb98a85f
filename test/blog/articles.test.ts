import { beforeAll, describe, expect, test } from 'vitest';
import { setReaders, uploadCharm } from '../support/charms.js';
import type { TestClient } from '../support/client.js';
import { publishModule } from '../support/modules.js';
import { useServer } from '../support/server.js';
import { TIMESTAMP, UNLIMITED, create, faultsOf, patch, pathOf, statusOf, withScopes } from './support.js';

const server = useServer({ flags: UNLIMITED });
const { anonymous, admin } = server;
let alice: TestClient;
let bob: TestClient;

beforeAll(async () => {
  alice = await server.addUser('Alice');
  bob = await server.addUser('bob');
});

const write = (fields: object) => create(alice, '/user/article', { title: 'Untitled', ...fields });

describe('articles', () => {
  test("are written, read by their author's login or id, changed and deleted", async () => {
    const article = await write({ title: 'Hello', body: '# Hi\n\nSome *text* & more.' });
    expect(article).toMatchObject({
      url: `${server.url}/Alice/${article.id}`,
      body_html: '<h1>Hi</h1>\n<p>Some <em>text</em> &amp; more.</p>\n',
      excerpt: 'Hi Some text & more.',
      state: 'published',
      published_at: expect.stringMatching(TIMESTAMP),
      user: { login: 'Alice' },
    });
    for (const user of ['alice', article.user.id])
      expect((await anonymous.request(`/${user}/${article.id}`)).json).toEqual(article);
    expect(await statusOf(anonymous, `/bob/${article.id}`)).toBe(404);
    const path = pathOf(article);
    expect((await patch(alice, path, { title: 'Again' })).json).toMatchObject({
      title: 'Again',
      body: article.body,
    });
    expect((await patch(alice, path, { body: null })).json).toMatchObject({
      title: 'Again',
      body: null,
      excerpt: null,
    });
    expect([
      await statusOf(bob, path, 'PATCH', {}),
      await statusOf(bob, path, 'DELETE'),
      await statusOf(anonymous, path, 'DELETE'),
    ]).toEqual([403, 403, 401]);
    expect([await statusOf(alice, path, 'DELETE'), await statusOf(alice, path)]).toEqual([204, 404]);
  });

  test("an admin's change to someone's article is audited", async () => {
    const article = await write({});
    await patch(alice, pathOf(article), { title: 'Mine' });
    await admin.request(pathOf(article), { method: 'DELETE' });
    const { auditEvents } = await admin.query(
      `{ auditEvents(subject: "Alice/${article.id}") { items { actor action } } }`,
    );
    expect(auditEvents.items).toEqual([{ actor: 'user:admin', action: 'article.delete' }]);
  });

  test('a draft is missing for others, by every way in, also when they ask at the same time', async () => {
    const draft = await write({ title: 'Unfinishedword', state: 'draft' });
    expect(draft).toMatchObject({ draft: true, published_at: null });
    const query = `{
      article(number: ${draft.id}) { title }
      articles(search: "unfinishedword") { totalCount }
      user(login: "alice") { articles(state: DRAFT) { items { number } } }
    }`;
    const sees = async (client: TestClient) => {
      const { article, articles, user } = await client.query(query);
      const listed = user.articles.items.some(({ number }) => number === draft.id);
      return [
        article !== null,
        articles.totalCount === 1,
        listed,
        (await statusOf(client, pathOf(draft))) === 200,
      ];
    };
    const callers = [alice, bob, anonymous, admin, await withScopes(server, alice, 'repo')];
    expect(await Promise.all(callers.map(sees))).toEqual(
      [true, false, false, true, false].map((seen) => Array(4).fill(seen)),
    );
    expect(await statusOf(bob, pathOf(draft), 'PATCH', { title: 'x' })).toBe(404);
    await patch(alice, pathOf(draft), { draft: false });
    expect(await statusOf(anonymous, pathOf(draft))).toBe(200);
  });

  test('markup in the body is made harmless', async () => {
    const { body_html } = await write({
      body: '<script>alert(1)</script><img src=x onerror=alert(2)>\n\n<a href="javascript:alert(3)">x</a>',
    });
    expect(body_html).not.toMatch(/script|onerror|alert/);
    expect(body_html).toContain('<img src="x"');
  });

  test('search finds every word, in any case, and takes signs as themselves', async () => {
    const { id } = await write({ title: 'Upgrading ZEBRA', body: 'Now 100% Ünïcode.' });
    const hits = async (search: string) =>
      (
        await anonymous.query('query ($search: String) { articles(search: $search) { items { number } } }', {
          search,
        })
      ).articles.items;
    expect(await hits(' üNÏcode  zebra 100%')).toEqual([{ number: id }]);
    expect([await hits('zebra okapi'), await hits('z_bra')]).toEqual([[], []]);
    await patch(alice, `/alice/${id}`, { title: 'Upgrading okapi' });
    expect([await hits('zebra'), await hits('okapi 100')]).toEqual([[], [{ number: id }]]);
  });

  test.each([
    [{ title: ' ' }, 'title missing_field'],
    [{ title: 't'.repeat(256) }, 'title invalid'],
    [{ body: 'b'.repeat(200_001) }, 'body invalid'],
    [{ state: 'draft', draft: false }, 'draft invalid'],
    [{ modules: ['nobody-nothing'] }, 'modules invalid'],
    [{ modules: Array(21).fill('a-b') }, 'modules invalid'],
    [{ charms: ['not a charm!'] }, 'charms invalid'],
  ])('bad input %# is refused', async (fields, fault) => {
    expect(faultsOf(await alice.request('/user/article', { json: { title: 'Fine', ...fields } }))).toEqual([
      fault,
    ]);
  });

  test('an emoji counts as one character of a title or a search', async () => {
    const title = '🦓'.repeat(255);
    const { id } = await write({ title });
    const { articles } = await anonymous.query(
      `{ articles(filter: { search: "${'🦓'.repeat(200)}" }) { items { number title } } }`,
    );
    expect(articles.items).toEqual([{ number: id, title }]);
  });

  test('written at the same time, they get different numbers', async () => {
    const articles = await Promise.all(Array.from({ length: 20 }, () => write({})));
    expect(new Set(articles.map(({ id }) => id)).size).toBe(20);
  });
});

describe('links', () => {
  test('lead from an article to a module and back', async () => {
    await publishModule(alice, 'Alice-web', '1.0.0');
    const article = await write({ title: 'On web', modules: ['alice/web', 'ALICE-WEB'] });
    await write({ title: 'Hidden', modules: ['Alice-web'], draft: true });
    expect(article.modules).toEqual(['Alice-web']);
    const query =
      '{ module(slug: "alice-web") { articles { totalCount items { title author { login } modules { name } } } } }';
    expect((await anonymous.query(query)).module.articles).toEqual({
      totalCount: 1,
      items: [{ title: 'On web', author: { login: 'Alice' }, modules: [{ name: 'web' }] }],
    });
    await patch(alice, pathOf(article), { modules: [] });
    expect((await anonymous.query(query)).module.articles.totalCount).toBe(0);
  });

  test('lead to a charm and back, and show only the slug of one that is hidden', async () => {
    const id = await uploadCharm(alice, '~Alice/trusty/wiki');
    await setReaders(alice, id, ['everyone']);
    const article = await write({ title: 'On wiki', charms: [id] });
    expect(article.charms).toEqual(['~Alice/wiki']);
    const query = `{ article(number: ${article.id}) { charms { name articles { items { title } } } } }`;
    const linked = [{ name: 'wiki', articles: { items: [{ title: 'On wiki' }] } }];
    expect((await bob.query(query)).article.charms).toEqual(linked);
    await setReaders(alice, id, ['Alice']);
    expect([(await alice.query(query)).article.charms, (await bob.query(query)).article.charms]).toEqual([
      linked,
      [null],
    ]);
    expect((await bob.request(pathOf(article))).json.charms).toEqual(['~Alice/wiki']);
    expect(faultsOf(await bob.request('/user/article', { json: { title: 'Probe', charms: [id] } }))).toEqual([
      'charms invalid',
    ]);
  });

  test('cost as many statements for 100 articles as for 5', async () => {
    await publishModule(bob, 'bob-db', '1.0.0');
    for (let index = 0; index < 100; index++) {
      await bob.query(
        'mutation { createArticle(input: { title: "Counted", modules: ["bob-db"] }) { number } }',
      );
    }
    const count = async (first: number) => {
      const query = `{ articles(search: "counted", first: ${first}) { items {
        body html modules { name articles(first: 2) { totalCount } } author { displayName repositories(first: 2) { totalCount } }
      } } }`;
      return (
        await server.statementsOf(async () =>
          expect((await anonymous.query(query)).articles.items).toHaveLength(first),
        )
      ).length;
    };
    expect(await count(100)).toBe(await count(5));
  });
});
