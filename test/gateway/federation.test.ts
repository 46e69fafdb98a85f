import { expect, test } from 'vitest';
import { ANONYMOUS } from '../../platform/caller.js';
import { ForgeReleases } from '../../rest-compat/forge/releases.generated.js';
import { CONTRACT_QUERY, addFleetNode, fleetCode, seedFleet } from '../support/fleet.js';
import { packModule, publishModule, uploadModule } from '../support/modules.js';
import { useServer } from '../support/server.js';

const server = useServer({ flags: { code: fleetCode() } });

test('the contract query sends as many statements for 100 nodes as for 5', async () => {
  await seedFleet(server);
  const counts: number[] = [];
  let nodes = 1;
  for (const wanted of [5, 100]) {
    for (; nodes < wanted; nodes++) await addFleetNode(server, `n${nodes}.test`);
    const statements = await server.statementsOf(async () => {
      const { items } = (await server.admin.query(CONTRACT_QUERY)).user.modules.items[0].usedBy;
      expect(
        items.filter((node) => node.certificate.state === 'SIGNED' && node.charms.items.length === 1),
      ).toHaveLength(wanted);
    });
    counts.push(statements.length);
  }
  expect(counts[1]).toBe(counts[0]);
});

test.each([
  ['/v3/users/nobody', 'one query plan', 1],
  ['/v3/modules/nobody-m', 'the plan that the build made', 0],
])('200 slugs after %s share %s', async (start, _, planCount) => {
  const plans = new Set();
  server.doors.gateway.observer.planUsed = (plan) => plans.add(plan);
  for (let index = 0; index < 200; index++)
    expect((await server.anonymous.request(start + index)).status).toBe(404);
  expect(plans.size).toBe(planCount);
});

test('a forwarded operation gives what the query plan would, data and errors alike', async () => {
  await publishModule(server.admin, 'forwarded-web', '1.0.0');
  const identity = { caller: ANONYMOUS, requestId: 'test' };
  const parts = { tags: true, tasks: true, plans: false, readme: true, changelog: false };
  const run = (operation, first) => {
    const filter = { module: 'forwarded-web' };
    const variables = { ...parts, license: true, reference: true, format: 'HTML', filter, first, offset: 0 };
    return server.doors.gateway
      .run(operation, variables, identity)
      .catch(({ code, message }) => [code, message]);
  };
  const planned = { ...ForgeReleases, forwardTo: undefined };
  expect(ForgeReleases.forwardTo).toBe('modules');
  expect(await run(ForgeReleases, 5)).toMatchObject({ releases: { items: [{ version: '1.0.0' }] } });
  for (const first of [5, -1, 'five'])
    expect(await run(ForgeReleases, first)).toEqual(await run(planned, first));
});

test('a removed owner takes no module with it, in GraphQL or REST', async () => {
  await publishModule(await server.addUser('leaver'), 'leaver-gone', '1.0.0');
  await publishModule(await server.addUser('stayer'), 'stayer-kept', '1.0.0');
  await server.admin.query('mutation { deleteAccount(login: "leaver") }');
  const { modules } = await server.anonymous.query(
    '{ modules(filter: { slugs: ["leaver-gone", "stayer-kept"] }, orderBy: SLUG) { items { slug owner { login createdAt } } } }',
  );
  expect(modules.items).toMatchObject([
    { slug: 'leaver-gone', owner: null },
    { slug: 'stayer-kept', owner: { login: 'stayer' } },
  ]);
  expect((await server.anonymous.request('/v3/modules/leaver-gone')).json.owner.username).toBe('leaver');
  const users = await server.anonymous.request('/v3/users');
  expect(users.json.results.map((user) => user.username)).toContain('stayer');
});

test('of 20 releases published at once, only the invalid one is lost, and no reader sees it', async () => {
  const tarballs = await Promise.all(
    Array.from({ length: 20 }, (_, index) => packModule('crowd-web', index === 7 ? '7.0' : `${index}.0.0`)),
  );
  const list = async () =>
    (await server.anonymous.request('/v3/releases?module=crowd-web')).json.results.map(
      (release) => release.version,
    );
  const [uploads, glimpses] = await Promise.all([
    Promise.all(tarballs.map((tarball) => uploadModule(server.admin, tarball))),
    Promise.all(tarballs.map(list)),
  ]);
  expect(uploads.map(({ status }) => status)).toEqual(tarballs.map((_, index) => (index === 7 ? 400 : 201)));
  expect(await list()).toHaveLength(19);
  expect(glimpses.flat()).not.toContain('7.0');
});
