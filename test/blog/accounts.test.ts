import { expect, test } from 'vitest';
import { useServer } from '../support/server.js';
import {
  UNLIMITED,
  addOrganization,
  create,
  faultsOf,
  patch,
  pathOf,
  statusOf,
  withScopes,
} from './support.js';

const server = useServer({ flags: UNLIMITED });
const { anonymous, admin } = server;

test("a profile is public, and its address is the user's alone", async () => {
  const user = await server.addUser('Jo+ci@example.org');
  const changes = { name: 'Jo', bio: 'Ops', blog: 'example.org/jo', email: 'jo@example.org' };
  const { json } = await patch(user, '/user', changes);
  expect(json).toMatchObject({ ...changes, blog: 'https://example.org/jo', type: 'User', site_admin: false });
  expect((await user.request(pathOf(json))).json).toEqual(json);
  const shown = (await anonymous.request(pathOf(json))).json;
  expect(shown).toMatchObject({ login: 'Jo+ci@example.org', id: json.id, name: 'Jo', email: null });
  expect(shown).not.toHaveProperty('site_admin');
  expect(faultsOf(await patch(user, '/user', { email: 'nowhere' }))).toEqual(['email invalid']);
  expect(await statusOf(await withScopes(server, user, 'repo'), '/user', 'PATCH', { name: 'x' })).toBe(403);
});

test('members edit an organization, and admins its membership', async () => {
  const [member, outsider] = [await server.addUser('member'), await server.addUser('outsider')];
  await addOrganization(server, 'acme', ['member']);
  expect((await patch(member, '/orgs/acme', { description: 'Anvils' })).json).toMatchObject({
    description: 'Anvils',
    type: 'Organization',
  });
  expect((await member.request('/user/orgs')).json).toMatchObject([
    { login: 'acme', url: `${server.url}/orgs/acme` },
  ]);
  expect((await anonymous.request('/users/acme/orgs')).json).toEqual([]);
  expect(await statusOf(outsider, '/orgs/acme', 'PATCH', { description: 'Mine' })).toBe(403);
  const membership = '/orgs/acme/members/outsider';
  expect([await statusOf(outsider, membership, 'PUT'), await statusOf(anonymous, membership)]).toEqual([
    403, 404,
  ]);
  expect([await statusOf(admin, membership, 'PUT'), await statusOf(anonymous, membership)]).toEqual([
    204, 204,
  ]);
  expect((await anonymous.request('/orgs/acme/members')).json.map(({ login }) => login)).toEqual([
    'member',
    'outsider',
  ]);
  expect([await statusOf(outsider, membership, 'DELETE'), await statusOf(anonymous, membership)]).toEqual([
    204, 404,
  ]);
  expect([
    await statusOf(member, '/orgs/acme', 'DELETE'),
    await statusOf(admin, '/orgs/member', 'DELETE'),
  ]).toEqual([403, 404]);
  expect([await statusOf(admin, '/orgs/acme', 'DELETE'), await statusOf(admin, '/orgs/acme')]).toEqual([
    204, 404,
  ]);
});

test('an authorization shows its token once, and changes and ends at once', async () => {
  const user = await server.addUser('holder');
  const made = await create(user, '/authorizations', {
    scopes: ['public_repo'],
    note: 'ci',
    note_url: 'https://example.org/ci',
  });
  const [path, client] = [pathOf(made), server.as(made.token)];
  expect(made.token).toMatch(/^[0-9a-f]{64}$/);
  expect((await user.request(path)).json).toEqual({ ...made, token: null });
  expect((await user.request('/authorizations')).json.at(-1)).toEqual({ ...made, token: null });
  expect([
    await statusOf(admin, path),
    await statusOf(anonymous, path),
    await statusOf(client, '/authorizations'),
  ]).toEqual([404, 401, 403]);

  expect(await statusOf(client, '/notifications')).toBe(403);
  const { json } = await patch(user, path, { add_scopes: ['notifications'], remove_scopes: ['public_repo'] });
  expect([json.scopes, json.note]).toEqual([['notifications'], 'ci']);
  expect(await statusOf(client, '/notifications')).toBe(200);
  expect([await statusOf(user, path, 'DELETE'), await statusOf(client, '/user')]).toEqual([204, 401]);
  expect(faultsOf(await user.request('/authorizations', { json: { scopes: ['gist'] } }))).toEqual([
    'scopes invalid',
  ]);
});

test('an authorization for an application ends with the application', async () => {
  const { createOAuthApplication: issued } = await admin.query(
    'mutation { createOAuthApplication(input: { name: "Board" }) { clientSecret application { clientId } } }',
  );
  const client_id = issued.application.clientId;
  for (const json of [{ client_id, client_secret: 'no' }, { client_secret: issued.clientSecret }])
    expect(faultsOf(await admin.request('/authorizations', { json }))).toEqual(['client_id invalid']);
  const made = await create(admin, '/authorizations', { client_id, client_secret: issued.clientSecret });
  expect([made.app, made.scopes]).toEqual([{ name: 'Board', url: null, client_id }, []]);
  expect(await statusOf(server.as(made.token), '/user')).toBe(200);
  await admin.query(`mutation { deleteOAuthApplication(clientId: "${client_id}") }`);
  expect(await statusOf(server.as(made.token), '/user')).toBe(401);
});

test('what a removed user wrote stays, with no author', async () => {
  const leaver = await server.addUser('leaver');
  await addOrganization(server, 'stays', ['leaver']);
  const article = await create(leaver, '/user/article', { title: 'Farewell' });
  await create(leaver, '/user/repos', { name: 'left' });
  await admin.query('mutation { deleteAccount(login: "leaver") }');
  expect((await anonymous.request(pathOf(article))).json).toEqual({ ...article, user: null });
  expect((await anonymous.request('/repos/leaver/left')).json).toMatchObject({
    full_name: 'leaver/left',
    owner: null,
  });
  expect(
    await anonymous.query(`{ article(number: ${article.id}) { author { login displayName createdAt } } }`),
  ).toEqual({ article: { author: null } });
});
