import fc from 'fast-check';
import { beforeAll, expect, test } from 'vitest';
import { among } from '../../platform/database/key-sets.js';
import { nodes } from '../../subgraphs/nodes/entities.js';
import { VERSIONS, sizes } from '../../subgraphs/nodes/filter/quantities.js';
import { Scope } from '../../subgraphs/nodes/filter/scope.js';
import type { TestClient } from '../support/client.js';
import { useServer } from '../support/server.js';
import { certnamesOf, findNodes, inClasses, sendFacts, sendReport } from './fleet.js';
import {
  CONDITIONS,
  type Condition,
  FLEET,
  HEALTHS,
  type Model,
  mixedCode,
  runs,
  seedMixedFleet,
  uses,
} from './mixed-fleet.js';

const server = useServer({ topology: 'split', flags: { code: mixedCode() } });
let viewer: TestClient;
let alice: TestClient;

beforeAll(async () => {
  viewer = await server.addUser('vera', ['VIEWER']);
  alice = await server.addUser('alice', ['VIEWER']);
  await seedMixedFleet(server);
});

const compare = (left: any, right: any) => Number(left > right) - Number(left < right);
const byName = (left: Model, right: Model) => compare(left.certname, right.certname);
const namesOf = (models: Model[]) => models.map(({ certname }) => certname);
const passing = (holds: Condition[1]) => namesOf(FLEET.filter(holds).sort(byName));

test.each(
  CONDITIONS.map(([filter, holds]) => ({ shown: JSON.stringify(filter).slice(0, 90), filter, holds })),
)('$shown keeps some nodes, and its negation all the others', async ({ filter, holds }) => {
  expect(passing(holds).length).toSatisfy((count: number) => count > 0 && count < FLEET.length);
  expect(await findNodes(viewer, filter)).toEqual(passing(holds));
  expect(await findNodes(viewer, { not: filter })).toEqual(passing((node) => !holds(node)));
});

type Order = (left: Model, right: Model) => number;
const by =
  (key: (node: Model) => unknown, sign = 1): Order =>
  (left, right) =>
    sign * compare(key(left), key(right));
const rackKind = by(({ rack }) => (rack == null ? 2 : Number(typeof rack === 'string')));
const byRack =
  (sign: number): Order =>
  (left, right) =>
    rackKind(left, right) || by(({ rack }) => rack ?? 0, sign)(left, right);
const runAge = (node: Model) => (node.run ? node.hours : Infinity);

const ORDERS: Record<string, Order> = {
  CERTNAME: byName,
  CERTNAME_DESCENDING: by((node) => node.certname, -1),
  WORST_HEALTH: by((node) => HEALTHS.indexOf(node.health)),
  BEST_HEALTH: by((node) => HEALTHS.indexOf(node.health), -1),
  ENVIRONMENT: by((node) => node.environment ?? 'z'),
  ENVIRONMENT_DESCENDING: by((node) => node.environment ?? '', -1),
  RECENTLY_RUN: by(runAge),
  LONGEST_SINCE_RUN: by(runAge, -1),
  FACT: byRack(1),
  FACT_DESCENDING: byRack(-1),
};

const LISTS: [parent: string | null, field: string, holds: Condition[1]][] = [
  [null, 'nodes', () => true],
  ['module(slug: "acme-web")', 'usedBy', (node) => uses(node, 'web')],
  ['environment(name: "staging")', 'nodes', (node) => node.environment === 'staging'],
  ['charm(id: "~alice/shop")', 'deployedOn', (node) => runs(node, 'shop')],
  ['user(login: "alice")', 'usedBy', (node) => runs(node, 'shop', 'db')],
];

async function expectPages(
  [parent, field, inList]: (typeof LISTS)[number],
  [filter, holds]: Condition,
  orderBy: string,
) {
  const list = `list: ${field}(filter: $filter, orderBy: $orderBy, orderByFact: $fact, first: 6, after: $after) {
    totalCount items { certname } pageInfo { hasNextPage endCursor } }`;
  const query = `query ($filter: NodeFilter, $orderBy: NodeOrder, $fact: String, $after: String) {
    ${parent ? `parent: ${parent} { ${list} }` : list} }`;
  const expected = FLEET.filter((node) => inList(node) && holds(node))
    .sort(byName)
    .sort(ORDERS[orderBy]);
  const fact = orderBy.startsWith('FACT') ? 'rack' : null;
  const seen: string[] = [];
  for (let pageInfo = { hasNextPage: true, endCursor: null }; pageInfo.hasNextPage && seen.length < 50;) {
    const data = await viewer.query(query, { filter, orderBy, fact, after: pageInfo.endCursor });
    const page = (data.parent ?? data).list;
    expect(page.totalCount).toBe(expected.length);
    seen.push(...certnamesOf(page));
    pageInfo = page.pageInfo;
  }
  expect(seen).toEqual(namesOf(expected));
}

test.each(Object.keys(ORDERS))(
  'pages by %s have no gaps, in the fleet and behind a link',
  async (orderBy) => {
    for (const list of [LISTS[0], LISTS[4]]) await expectPages(list, [{}, () => true], orderBy);
  },
);

test('any filter on any list in any order agrees with the known fleet', async () => {
  const leaf = fc.constantFrom(...CONDITIONS);
  const combine = (inner: fc.Arbitrary<Condition>): fc.Arbitrary<Condition> => {
    const some = fc.array(inner, { maxLength: 3 });
    const filters = (parts: Condition[]) => parts.map(([filter]) => filter);
    return fc.oneof(
      inner.map(([not, holds]): Condition => [{ not }, (node) => !holds(node)]),
      some.map((parts): Condition => [
        { and: filters(parts) },
        (node) => parts.every(([, holds]) => holds(node)),
      ]),
      fc
        .tuple(leaf, some)
        .map(([[own, holds], parts]): Condition => [
          { ...own, or: filters(parts) },
          (node) => holds(node) && parts.some(([, other]) => other(node)),
        ]),
      some.map((parts): Condition => [
        { or: filters(parts) },
        (node) => parts.some(([, holds]) => holds(node)),
      ]),
    );
  };
  const cases = [
    fc.constantFrom(...LISTS),
    combine(combine(leaf)),
    fc.constantFrom(...Object.keys(ORDERS)),
  ] as const;
  await fc.assert(fc.asyncProperty(...cases, expectPages), { seed: 18, numRuns: 60, endOnFailure: true });
});

test('a filter written in the document, across four domains', async () => {
  const data = await viewer.query(`{
    nodes(filter: {
      health: [FAILED, COMPILE_FAILED, UNCHANGED]
      certificate: { expiresWithinDays: 30 }
      module: { owner: "acme" }
      not: { search: "laptop" }
      or: [{ class: "profile::web" }, { resource: { type: "Package", title: "openssl" } }]
    }) { totalCount items { certname health } }
    module(slug: "acme-web") { usedBy(filter: { certificate: { state: REVOKED } }) { totalCount } }
  }`);
  expect(data.nodes.items).toEqual([
    { certname: 'web0.com', health: 'UNCHANGED' },
    { certname: 'web12.com', health: 'UNCHANGED' },
  ]);
  expect(data.module.usedBy.totalCount).toBe(1);
});

test('a private charm matches only for those who may read it', async () => {
  for (const charm of [
    { name: 'secret' },
    { name: 'secret', outdated: true },
    { owner: 'alice', name: 'secret' },
  ]) {
    expect(await findNodes(alice, { charm })).toEqual(passing((node) => runs(node, 'secret')));
    expect(await findNodes(viewer, { charm })).toEqual([]);
    expect(await findNodes(viewer, { not: { charm } })).toHaveLength(FLEET.length);
  }
});

test('sibling lists share their statements, and ask the CA once', async () => {
  const count = async (first: number) => {
    const query = `{ releases(first: ${first}) { items {
      usedBy(filter: { hasCertificate: true }, orderBy: WORST_HEALTH) { totalCount items { certname } } } } }`;
    const statements = await server.statementsOf(() => viewer.query(query));
    return statements.filter((text) => /FROM (nodes|certificates)/.test(text)).length;
  };
  expect([await count(1), await count(3)]).toEqual([3, 3]);
});

test('a test of facts that very many rows pass is as exact as one that few do', async () => {
  const { admin } = server;
  await sendFacts(admin, 'crowded', { ports: Array.from({ length: 600 }, (_, index) => index + 1) });
  const facts = [{ path: 'ports', above: 0 }];
  const [found, others] = [await findNodes(admin, { facts }), await findNodes(admin, { not: { facts } })];
  await admin.query('mutation { deleteNode(certname: "crowded") }');
  expect([found, others]).toEqual([['crowded'], passing(() => true)]);
});

test('a list of names of any length finds the same nodes', async () => {
  const subgraph = server.subgraph('nodes');
  const { database } = subgraph.services;
  const strangers = Array.from({ length: 40_000 }, (_, index) => `other${index}`);
  const long = [...strangers, 'planned', 'web_2.com'];
  expect(await database.countRows(nodes, among(database, nodes.certname, long))).toBe(1);
  // Where nearly all pass, the few that do not are listed.
  const scope = new Scope(subgraph.createContext({ caller: { kind: 'system' }, requestId: 'test' }) as any);
  const allBut = await scope.passing(nodes.certname, long, (name) => name !== 'planned');
  expect(allBut.values).toEqual(['planned']);
  expect(await database.countRows(nodes, allBut)).toBe(FLEET.length - 1);
});

const nested = (depth: number): object => (depth === 0 ? { class: 'web' } : { not: nested(depth - 1) });
const REFUSED = 'query ($filter: NodeFilter) { nodes(filter: $filter) { totalCount } }';

test('a filter at the limits is answered', async () => {
  const web = passing((node) => node.classes.includes('web'));
  expect(await findNodes(viewer, nested(10))).toEqual(web);
  expect(await findNodes(viewer, { and: Array(30).fill({ class: 'web' }) })).toEqual(web);
});

test.each([
  [nested(11), /10 levels/],
  [{ or: Array(31).fill({ class: 'web' }) }, /30 tests/],
  [{ or: Array(300).fill({}) }, /300 parts/],
  [{ class: 'profile:web' }, /not a class name/],
  [{ environment: 'feature/x' }, /not an environment/],
  [{ certnames: ['web1 '] }, /not a certname/],
  [{ certnameGlob: 'web[0-9' }, /not a pattern/],
  [{ certnameRegex: 'web(' }, /not valid/],
  [{ certnameRegex: '(a{1000}){1000}'.repeat(4) }, /times their repeats/],
  [{ resource: { type: 'Package[openssl]' } }, /not a resource type/],
  [{ module: { name: 'acme-web' } }, /not a module name/],
  [{ module: { slug: 'web' } }, /not a module slug/],
  [{ module: { slug: 'no-such', version: 'newest' } }, /"newest" is not a version or a range/],
  [{ module: { version: '' } }, /must not be empty/],
  [{ charm: { name: 'shop-1' } }, /not a charm name/],
  [{ charm: { owner: '~alice' } }, /not a charm owner/],
  [{ or: [{ certificate: { expiresWithinDays: -1 } }, { noSuccessForHours: -1 }] }, /must not be negative/],
  [{ factSearch: ' ' }, /must not be empty/],
  [{ facts: [{ path: 'absent', size: { below: '8 gigs' } }] }, /not a size/],
  [{ facts: [{ path: 'absent', version: { below: 'latest' } }] }, /not a version/],
  [{ facts: [{ path: 'os', oneOf: [{}] }] }, /must be a string/],
])('what cannot be answered is refused by name (%#)', async (filter, message) => {
  const { errors } = await viewer.execute(REFUSED, { filter });
  expect(errors?.[0].message).toMatch(message);
  expect(['BAD_USER_INPUT', 'LIMIT_EXCEEDED']).toContain(errors?.[0].extensions.code);
});

test("an order by a fact needs its path, and takes no other fact's cursor", async () => {
  const list = (given: string) => `{ nodes(first: 1, ${given}) { pageInfo { endCursor } } }`;
  const { endCursor } = (await viewer.query(list('orderBy: FACT, orderByFact: "rack"'))).nodes.pageInfo;
  for (const given of [
    'orderBy: FACT',
    'orderByFact: "rack"',
    `orderBy: FACT, orderByFact: "os", after: "${endCursor}"`,
  ])
    expect(await viewer.errorCode(list(given))).toBe('BAD_USER_INPUT');
});

test('versions and sizes are read as facts write them', () => {
  const rising = [
    '1',
    '1.0.2',
    '1.0.2k',
    '1.0.10',
    'v1.1',
    '22.04',
    '22.10',
    '99999999999999999998',
    '99999999999999999999',
  ];
  const order = (left: string, right: string) =>
    VERSIONS.compare(VERSIONS.parse(left)!, VERSIONS.parse(right)!);
  expect(rising.toReversed().sort(order)).toEqual(rising);
  const read = ['0 bytes', '2048', '1.5K', '2 MiB', '-1 GB', '1,5 GB'].map((text) => sizes().parse(text));
  expect(read).toEqual([0, 2048, 1536, 2 ** 21, null, null]);
  expect(sizes(2 ** 20).parse('2.00')).toBe(2 ** 21);
});

test("a node's classes are followed as they change, and go with it", async () => {
  const { admin } = server;
  const classed = async () => [
    await findNodes(admin, { class: 'old' }),
    await findNodes(admin, { class: 'new' }),
  ];
  await sendReport(admin, 'passing', { resource_statuses: inClasses('Old') });
  expect(await classed()).toEqual([['passing'], []]);
  await sendReport(admin, 'passing', { resource_statuses: inClasses('New') });
  expect(await classed()).toEqual([[], ['passing']]);
  await admin.query('mutation { deleteNode(certname: "passing") }');
  await sendReport(admin, 'passing');
  expect(await classed()).toEqual([[], []]);
  await admin.query('mutation { deleteNode(certname: "passing") }');
});
