import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { renderMarkdown } from '../../platform/markdown.js';
import { findMentionsInHtml } from '../../subgraphs/blog/rules/prose.js';
import type { TestClient } from '../support/client.js';
import { useServer } from '../support/server.js';
import { useClock } from '../users/support.js';
import { UNLIMITED, addOrganization, create, faultsOf, patch, pathOf, putFile, statusOf } from './support.js';

const server = useServer({ flags: UNLIMITED });
const advance = useClock();
let actor: TestClient;

beforeAll(async () => {
  actor = await server.addUser('actor');
});

async function inbox(client: TestClient, query = '') {
  return (await client.request(`/notifications${query}`)).json.map(
    ({ reason, subject }) => `${reason}: ${subject.title}`,
  );
}

test.each([
  ['Thanks @Ann, **@bo.b** and (@c-d). Again: @ann.', ['ann', 'bo.b', 'c-d']],
  ['@jo@example.org is a login', ['jo@example.org']],
  ['ann@example.org, https://example.org/@ann and `@ann`\n\n```js\n@bo\n```\n\n    @cy', []],
  [
    Array.from({ length: 51 }, (_, index) => `@u${index}`).join(' '),
    Array.from({ length: 50 }, (_, index) => `u${index}`),
  ],
])('mentions are found in text %#', (markdown, logins) => {
  expect(findMentionsInHtml(renderMarkdown(markdown))).toEqual(logins);
});

test('only what looks like a login is ever a mention', () => {
  const markdown = fc.string({
    unit: fc.constantFrom(...'@@aB1.-+ <>`&;\n'.split(''), '<code>', '</code>'),
    maxLength: 60,
  });
  const property = fc.property(markdown, (text) =>
    findMentionsInHtml(renderMarkdown(text)).every((key) => /^\w([a-z0-9.+@-]*\w)?$/.test(key)),
  );
  fc.assert(property, { seed: 6, numRuns: 500 });
});

test('a mention notifies once, on publishing, and goes when the article does', async () => {
  const reader = await server.addUser('Reader');
  const article = await create(actor, '/user/article', {
    title: 'Plan',
    body: 'Ask @reader, @nobody and @actor.',
    draft: true,
  });
  const path = pathOf(article);
  expect(await inbox(reader)).toEqual([]);
  await patch(actor, path, { draft: false });
  await patch(actor, path, { title: 'New plan', body: '@reader @reader' });
  const { json, headers } = await reader.request('/notifications');
  expect(json).toMatchObject([
    {
      reason: 'mention',
      unread: true,
      repository: null,
      subject: { type: 'Article', title: 'New plan', url: article.url },
    },
  ]);
  expect([headers['x-poll-interval'], await inbox(actor)]).toEqual(['60', []]);
  await patch(actor, path, { draft: true });
  expect(await inbox(reader, '?all=1')).toEqual([]);
});

test("a commit notifies the repository's other owners, and since, all and participating filter", async () => {
  const owner = await server.addUser('owner');
  await addOrganization(server, 'crew', ['owner', 'actor']);
  await create(owner, '/orgs/crew/repos', { name: 'ship' });
  await putFile(actor, '/repos/crew/ship/contents/a', '', { message: 'Caulk\n\nAt length.' });
  advance(3600);
  const between = new Date().toISOString();
  await putFile(actor, '/repos/crew/ship/contents/b', '', { message: 'For @crew' });
  const [mention, commit] = ['mention: For @crew', 'subscribed: Caulk'];
  expect(await inbox(owner)).toEqual([mention, commit]);
  expect(await inbox(owner, '?participating=true')).toEqual([mention]);
  expect(await inbox(owner, `?since=${between.replace('Z', '+00:00')}`)).toEqual([mention]);
  expect(await inbox(owner, `?before=${between}`)).toEqual([commit]);
  expect(faultsOf(await owner.request('/notifications?since=yesterday'))).toEqual(['since invalid']);

  const [newer, older] = (await owner.request('/notifications')).json;
  expect((await owner.request(pathOf(older.subject))).json.commit.message).toBe('Caulk\n\nAt length.');
  for (const method of ['GET', 'PATCH', 'DELETE'])
    expect(await statusOf(actor, pathOf(newer), method)).toBe(404);
  expect(await statusOf(owner, '/notifications', 'PUT', { last_read_at: older.updated_at })).toBe(205);
  expect([await inbox(owner), await inbox(owner, '?all=1')]).toEqual([[mention], [mention, commit]]);
  expect(await statusOf(owner, pathOf(newer), 'PATCH')).toBe(205);
  expect((await owner.request(pathOf(newer))).json.unread).toBe(false);
  expect([await statusOf(owner, pathOf(newer), 'DELETE'), await inbox(owner, '?all=1')]).toEqual([
    204,
    [commit],
  ]);
  advance(181 * 24 * 3600);
  await server.subgraph('blog').runJob('sweep-notifications');
  expect(await inbox(owner, '?all=1')).toEqual([]);
});

test('a mention in a repository that the user cannot read shows nothing of it', async () => {
  const outsider = await server.addUser('outsider');
  const path = pathOf(await create(actor, '/user/repos', { name: 'plans' }));
  await putFile(actor, `${path}/contents/a`, '', { message: 'Surprise @outsider' });
  expect(await inbox(outsider)).toEqual(['mention: Surprise @outsider']);
  await patch(actor, path, { private: true });
  expect(await outsider.query('{ notifications(all: true) { totalCount } }')).toEqual({
    notifications: { totalCount: 0 },
  });
  expect(await statusOf(server.anonymous, '/notifications')).toBe(401);
});
