import { beforeAll, describe, expect, test } from 'vitest';
import { useServer } from '../support/server.js';
import { CLASSIFY, SUBMIT_FACTS, certnamesOf, factsJson, findNodes, hoursAgo, sendReport } from './fleet.js';

const server = useServer();
const { admin } = server;
const LONG_KEY = `ssh-rsa ${'A'.repeat(400)}`;

const FLEET = [
  [
    'db1',
    'production',
    'failed',
    30,
    { os: { family: 'RedHat', major: '9' }, cores: 16, virtual: false, key: `${LONG_KEY}1` },
  ],
  [
    'web_1',
    'production',
    'changed',
    1,
    { os: { family: 'Debian', major: '12' }, cores: 2, roles: ['web', 'cache'] },
  ],
  [
    'web21',
    'staging',
    'changed',
    5,
    {
      os: { family: 'Debian', major: '11' },
      cores: 4,
      disks: [{ kind: 'ssd' }],
      key: `${LONG_KEY}2`,
      os2: 1,
    },
  ],
] as const;

beforeAll(async () => {
  for (const [certname, environment, status, hours, values] of FLEET) {
    await admin.query(SUBMIT_FACTS, { certname, json: factsJson(certname, values, hoursAgo(hours)) });
    await sendReport(admin, certname, { environment, status, time: hoursAgo(hours) });
  }
  await admin.query(CLASSIFY, { certname: 'planned', input: { classes: [{ name: 'web' }] } });
});

test.each([
  [{}, ['db1', 'planned', 'web21', 'web_1']],
  [{ search: null, status: null, facts: null, environment: null }, ['db1', 'planned', 'web21', 'web_1']],
  [{ search: 'WEB' }, ['web21', 'web_1']],
  [{ search: 'b_' }, ['web_1']],
  [{ search: '%' }, []],
  [{ search: '\0' }, []],
  [{ certnames: ['db1', 'absent'] }, ['db1']],
  [{ certnames: [] }, []],
  [{ status: ['FAILED', 'UNREPORTED'] }, ['db1', 'planned']],
  [{ status: [] }, []],
  [{ environment: 'staging' }, ['web21']],
  [{ environment: 'absent' }, []],
  [{ silentForHours: 4.5 }, ['db1', 'planned', 'web21']],
  [{ silentForHours: 1e300 }, ['planned']],
  [{ seenSince: hoursAgo(6) }, ['web21', 'web_1']],
  [{ status: ['CHANGED'], environment: 'production', facts: [{ path: 'cores', equals: 2 }] }, ['web_1']],
])('the filter %j', async (filter, expected) => {
  expect(await findNodes(admin, filter)).toEqual(expected);
});

describe('a test of facts', () => {
  test.each([
    ['a string', [{ path: 'os.family', equals: 'Debian' }], ['web21', 'web_1']],
    ['a string in another case', [{ path: 'os.family', equals: 'debian' }], []],
    ['a quoted key', [{ path: '"os".family', equals: 'RedHat' }], ['db1']],
    ['false', [{ path: 'virtual', equals: false }], ['db1']],
    ['a number held as a string', [{ path: 'os.major', equals: 12 }], ['web_1']],
    ['an element of an array', [{ path: 'roles', equals: 'cache' }], ['web_1']],
    ['a key of such an element', [{ path: 'disks.kind', equals: 'ssd' }], ['web21']],
    ['the end of a long value', [{ path: 'key', equals: `${LONG_KEY}2` }], ['web21']],
    ['a beginning', [{ path: 'key', startsWith: 'ssh-rsa A' }], ['db1', 'web21']],
    ['a range', [{ path: 'cores', atLeast: 3, atMost: 16 }], ['db1', 'web21']],
    ['a range of numbers held as strings', [{ path: 'os.major', atLeast: 10 }], ['web21', 'web_1']],
    ['the presence of an array', [{ path: 'roles' }], ['web_1']],
    ['the presence of an object', [{ path: 'disks' }], ['web21']],
    ['the presence of part of a name', [{ path: 'disk' }], []],
    [
      'two values',
      [
        { path: 'os.family', equals: 'Debian' },
        { path: 'cores', equals: 4 },
      ],
      ['web21'],
    ],
  ])('finds %s', async (_, facts, expected) => {
    expect(await findNodes(admin, { facts })).toEqual(expected);
  });

  test.each([
    [[{ path: '' }], 'BAD_USER_INPUT'],
    [[{ path: 'x'.repeat(201) }], 'BAD_USER_INPUT'],
    [[{ path: 'os', equals: { family: 'Debian' } }], 'BAD_USER_INPUT'],
    [[{ path: 'os.family', equals: null }], 'BAD_USER_INPUT'],
    [[{ path: 'key', startsWith: 'x'.repeat(151) }], 'BAD_USER_INPUT'],
    [Array(11).fill({ path: 'cores' }), 'LIMIT_EXCEEDED'],
  ])('is refused when it cannot be answered (%#)', async (facts, code) => {
    const query = 'query ($facts: [FactFilter!]) { nodes(filter: { facts: $facts }) { totalCount } }';
    expect(await admin.errorCode(query, { facts })).toBe(code);
  });
});

test.each([
  ['CERTNAME', { facts: [{ path: 'os.family', equals: 'Debian' }] }, ['web21', 'web_1']],
  ['RECENTLY_SEEN', {}, ['web_1', 'web21', 'db1', 'planned']],
  ['LONGEST_SILENT', {}, ['planned', 'db1', 'web21', 'web_1']],
])('pages by %s have no gaps', async (orderBy, filter, expected) => {
  const query = `query ($filter: NodeFilter, $orderBy: NodeOrder!, $after: String) {
    nodes(filter: $filter, orderBy: $orderBy, first: 1, after: $after) { items { certname } pageInfo { hasNextPage endCursor } }
  }`;
  const seen: string[] = [];
  for (let pageInfo = { hasNextPage: true, endCursor: null }; pageInfo.hasNextPage;) {
    const { nodes } = await admin.query(query, { filter, orderBy, after: pageInfo.endCursor });
    seen.push(...certnamesOf(nodes));
    pageInfo = nodes.pageInfo;
  }
  expect(seen).toEqual(expected);
});

test('nodes are counted by status and by the value of a fact', async () => {
  const data = await admin.query(`{
    all: nodeStatusCounts { status nodeCount }
    debian: nodeStatusCounts(filter: { facts: [{ path: "os.family", equals: "Debian" }] }) { nodeCount }
    factValueCounts(path: "os.family") { value nodeCount }
  }`);
  expect(data).toEqual({
    all: [
      { status: 'CHANGED', nodeCount: 2 },
      { status: 'UNCHANGED', nodeCount: 0 },
      { status: 'FAILED', nodeCount: 1 },
      { status: 'UNREPORTED', nodeCount: 1 },
    ],
    debian: [2, 0, 0, 0].map((nodeCount) => ({ nodeCount })),
    factValueCounts: [
      { value: 'Debian', nodeCount: 2 },
      { value: 'RedHat', nodeCount: 1 },
    ],
  });
});
