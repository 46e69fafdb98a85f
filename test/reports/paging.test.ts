import { once } from 'node:events';
import { get } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import { afterEach, beforeAll, describe, expect, test, vi } from 'vitest';
import { MAX_JOINED_VALUES } from '../../reports/rows.js';
import { unavailable } from '../../platform/errors.js';
import { codeFolder, inClasses, sendReport } from '../nodes/fleet.js';
import { publishModule } from '../support/modules.js';
import { fleetgraph } from '../support/programs.js';
import { ADMIN_TOKEN, useServer } from '../support/server.js';
import { cloneNode, dropIn, numbered, pick, rowsOf } from './support.js';

const MANY_MODULES = numbered('m', 45);
const FLEET = [...numbered('n', 4999), 'original'];
const code = codeFolder({
  production: { base: 'acme-base@1.0.0', ...Object.fromEntries(MANY_MODULES.map((name) => [name, null])) },
});
// Low enough that a nested report has to keep its pages small.
const server = useServer({ flags: { code, maxQueryCost: 3000 } });
const { admin } = server;

beforeAll(async () => {
  await publishModule(admin, 'acme-base', '1.0.0');
  await publishModule(admin, 'acme-zero', '1.0.0');
  await sendReport(admin, 'original', { resource_statuses: inClasses('Base') });
  await sendReport(admin, 'wide', { resource_statuses: inClasses(...MANY_MODULES) });
  await cloneNode(server, 'original', FLEET.slice(0, -1));
  dropIn(
    server,
    'users',
    '{ modules(orderBy: SLUG) { items { slug usedBy { items { certname status createdAt } } } } }',
  );
});
afterEach(() => void vi.restoreAllMocks());

test('a list inside a list is read to its end, and the outer list goes on after it', async () => {
  expect(pick(await rowsOf(admin, 'users'), 'slug', 'certname')).toEqual([
    ...FLEET.map((certname) => ['acme-base', certname]),
    ['acme-zero', null],
  ]);
});

test('a joined list is read to its end too, within the cost limit', async () => {
  dropIn(server, 'joined', '{ nodes { items { certname modules @join { items { name } } } } }');
  const rows = await rowsOf(admin, 'joined');
  expect(rows).toHaveLength(5001);
  expect(rows.at(-1)).toEqual({ certname: 'wide', name: MANY_MODULES });
});

test('lists go on under fragments, switches and interfaces', async () => {
  dropIn(
    server,
    'wrapped',
    `query ($all: Boolean = true) { accounts(search: "acme") { items { ...Owned @include(if: $all) } } }
     fragment Owned on Organization { modules(first: 1) { pageInfo { endCursor } items { slug } } }`,
  );
  expect(await rowsOf(admin, 'wrapped')).toEqual([{ slug: 'acme-base' }, { slug: 'acme-zero' }]);
  expect(await rowsOf(admin, 'wrapped?all=false')).toEqual([{ slug: null }]);
});

test('a cell is not left to grow without bound', async () => {
  dropIn(server, 'huge', '{ nodes @join { items { certname } } }');
  const { status, json } = await admin.request('/reports/huge');
  expect([status, json.errors[0].message]).toEqual([
    413,
    expect.stringContaining(`${MAX_JOINED_VALUES} values`),
  ]);
});

test('a report is held to the cost limit', async () => {
  const lists = ['a', 'b', 'c', 'd'].map((name) => `${name}: usedBy(first: 1000) { items { certname } }`);
  dropIn(server, 'costly', `{ modules { items { ${lists.join(' ')} } } }`);
  expect((await admin.request('/reports/costly')).json.errors[0].extensions.code).toBe('LIMIT_EXCEEDED');
});

test('a limit says whether rows remain', async () => {
  const cut = (await admin.request('/reports/users?limit=3')).json;
  expect([cut.rows.length, cut.complete]).toEqual([3, false]);
  expect((await admin.request('/reports/users?limit=1&format=csv')).text).toMatch(/INCOMPLETE REPORT.*\r\n$/);
  dropIn(server, 'slugs', '{ modules { items { slug } } }');
  expect((await admin.request('/reports/slugs?limit=2')).json.complete).toBe(true);
});

async function open(path: string) {
  const request = get(server.url + path, { headers: { authorization: `Bearer ${ADMIN_TOKEN}` } });
  return (await once(request, 'response'))[0];
}

test('a report stops when its client leaves', async () => {
  const run = vi.spyOn(server.doors.gateway, 'run');
  (await open('/reports/users')).destroy();
  await vi.waitFor(
    async () => {
      const before = run.mock.calls.length;
      await setTimeout(500);
      expect(run.mock.calls).toHaveLength(before);
    },
    { timeout: 30_000 },
  );
  const fetched = run.mock.calls.reduce((total, [, variables]: any) => total + (variables._first ?? 0), 0);
  expect(fetched).toBeLessThan(FLEET.length / 2);
});

describe('a failure after the first byte', () => {
  function failLate() {
    const { gateway } = server.doors;
    const run = gateway.run.bind(gateway);
    let fetched = 0;
    vi.spyOn(gateway, 'run').mockImplementation((operation, variables: any, identity) => {
      fetched += variables._first ?? 0;
      return fetched > 2000
        ? Promise.reject(unavailable('The nodes are away.'))
        : run(operation, variables, identity);
    });
  }

  test.each([
    ['csv', '"INCOMPLETE REPORT: The nodes are away."\r\n'],
    ['table', 'INCOMPLETE REPORT: The nodes are away.\n'],
    [
      'json',
      '"complete":false,"errors":[{"message":"The nodes are away.","extensions":{"code":"UNAVAILABLE"}}]}\n',
    ],
  ])('is written into %s, and breaks the transfer', async (format, ending) => {
    failLate();
    const response = await open(`/reports/users?format=${format}`);
    let text = '';
    response.on('data', (chunk) => (text += chunk));
    await expect(once(response, 'end')).rejects.toThrow('aborted');
    expect([response.statusCode, text.slice(-ending.length)]).toEqual([200, ending]);
  });

  test('fails the command, and marks what it printed', async () => {
    failLate();
    const env = { FLEETGRAPH_URL: server.url, FLEETGRAPH_TOKEN: ADMIN_TOKEN };
    const { code, stdout, stderr } = await fleetgraph(['report', 'users', '--format', 'csv'], { env });
    expect([code, stderr]).toEqual([1, 'fleetgraph: The report is incomplete. The nodes are away.\n']);
    expect(stdout).toMatch(/acme-base,n001000,[^]*\r\n"INCOMPLETE REPORT: The nodes are away."\r\n$/);
  });
});
