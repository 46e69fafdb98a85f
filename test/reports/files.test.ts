import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import { beforeAll, expect, test } from 'vitest';
import { MAX_FILE_BYTES } from '../../reports/library.js';
import { LOOKUPS } from '../../reports/lookups.js';
import { MAX_FIELDS } from '../../reports/section.js';
import { packagePath } from '../../platform/package-root.js';
import { sendFacts, sendReport } from '../nodes/fleet.js';
import { useServer } from '../support/server.js';
import { dropIn, rowsOf } from './support.js';

const server = useServer({ flags: { private: true } });
const { admin } = server;
const NAMES = '# Café nodes\n# Each by name.\n\n{ nodes { items { certname } } }\n';
const BOTH = [{ certname: 'db' }, { certname: 'web' }];

async function listed(name: string) {
  return (await admin.request('/reports')).json.find((report) => report.name === name);
}

beforeAll(async () => {
  await sendFacts(admin, 'web', { cores: 2 });
  await sendFacts(admin, 'db', { cores: 16 });
  await sendReport(admin, 'db', { status: 'failed' });
});

test('a file is picked up, changed and dropped without a restart', async () => {
  dropIn(server, 'our nodes', NAMES);
  expect(await rowsOf(admin, 'our%20nodes')).toEqual(BOTH);
  dropIn(server, 'our nodes', '{ nodes { count: totalCount } }');
  expect(await rowsOf(admin, 'our%20nodes')).toEqual([{ count: 2 }]);
  rmSync(join(server.data, 'reports', 'our nodes.graphql'));
  expect((await admin.request('/reports/our%20nodes')).status).toBe(404);
});

test("a team's file replaces a shipped one, and hidden files are passed over", async () => {
  dropIn(server, 'owners', NAMES);
  dropIn(server, '._owners', 'resource fork');
  expect(await rowsOf(admin, 'owners')).toEqual(BOTH);
  expect(await listed('._owners')).toBeUndefined();
});

test('a private server lists no report to a stranger', async () => {
  expect((await server.anonymous.request('/reports')).status).toBe(401);
});

test.each([
  ['a byte-order mark', Buffer.from(`\ufeff${NAMES}`)],
  ['UTF-16', iconv.encode(NAMES, 'utf-16le', { addBOM: true })],
  ['Windows-1252 and CRLF', iconv.encode(NAMES.replaceAll('\n', '\r\n'), 'windows-1252')],
  ['blank lines', Buffer.from(`\n\n${NAMES}\n\n`)],
])('a file with %s reads as a clean one', async (_, bytes) => {
  dropIn(server, 'saved', bytes);
  expect(await listed('saved')).toEqual({
    name: 'saved',
    title: 'Café nodes',
    description: 'Each by name.',
    parameters: [],
    columns: ['certname'],
  });
});

test('the example in the manual runs', async () => {
  const manual = readFileSync(packagePath('docs', 'reports.md'), 'utf8');
  dropIn(server, 'example', /```graphql report\n(.*?)```/s.exec(manual)![1]!);
  expect(await rowsOf(admin, 'example')).toEqual(
    ['db', 'web'].map((node) => ({ node, os: null, modules: [] })),
  );
});

test('parameters are read as their types', async () => {
  dropIn(
    server,
    'typed',
    `query ($status: [RunStatus!], $cores: FactFilter! = { path: "cores" }, $since: DateTime) {
      nodes(filter: { status: $status, facts: [$cores], seenSince: $since }) { items { certname } }
    }`,
  );
  expect(await rowsOf(admin, 'typed')).toEqual(BOTH);
  for (const list of ['CHANGED, FAILED', 'CHANGED\r\nFAILED,', '["CHANGED","FAILED"]']) {
    expect(await rowsOf(admin, `typed?status=${encodeURIComponent(list)}`)).toEqual([{ certname: 'db' }]);
  }
  expect(await rowsOf(admin, `typed?cores=${encodeURIComponent('{"path":"cores","atMost":4}')}`)).toEqual([
    { certname: 'web' },
  ]);
  expect(await rowsOf(admin, 'typed?since=2999-01-01T00:00:00Z')).toEqual([]);
  for (const wrong of ['status=LOST', 'cores=%7B', 'since=yesterday']) {
    expect((await admin.request(`/reports/typed?${wrong}`)).status).toBe(400);
  }
});

test('a list of input objects is given as JSON', async () => {
  dropIn(
    server,
    'tests',
    'query ($all: [FactFilter!]) { nodes(filter: { facts: $all }) { items { certname } } }',
  );
  for (const json of ['{"path":"cores","atMost":4}', '[{"path":"cores"},{"path":"cores","atMost":4}]']) {
    expect(await rowsOf(admin, `tests?all=${encodeURIComponent(json)}`)).toEqual([{ certname: 'web' }]);
  }
});

test('a file named on macOS is found by the name as it is typed', async () => {
  dropIn(server, 'café'.normalize('NFD'), NAMES);
  expect(await rowsOf(admin, 'caf%C3%A9')).toEqual(BOTH);
});

const doubling = Array.from(
  { length: 40 },
  (_, n) => `fragment F${n} on Query { ...F${n + 1} ...F${n + 1} }`,
).join('\n');

test.each([
  ['mutation { deleteNode(certname: "web") }', 'only queries, not a mutation'],
  ['', 'Syntax Error'],
  ['\n\n{ nodes { items { colour } } }', 'line 3: Cannot query field "colour"'],
  ['{ currentAuthority }', 'Cannot query field'],
  [
    '{ nodes { items { modules { items { name } } environment { name } } } }',
    'Two fields fill the column "name"',
  ],
  ['{ nodes(offset: 5) { items { certname } } }', 'Leave out "after" and "offset"'],
  ['{ nodes @only(present: true) { items { certname } } }', 'does not apply to a list'],
  ['{ nodes { items { certname @join } } }', 'apply to lists'],
  ['{ nodes { items { status certname @only(sameAs: "nothing") } } }', 'no column "nothing"'],
  ['{ nodes { items { __proto__: certname } } }', 'cannot be called'],
  ['{ repositories { items { commits { totalCount items { message } } } } }', 'cannot page "commits"'],
  ['query ($limit: String!) { node(certname: $limit) { status } }', 'cannot be called "format" or "limit"'],
  [`{ ...F0 }\n${doubling}\nfragment F40 on Query { __typename }`, `at most ${MAX_FIELDS} fields`],
  [
    'query A($n: Int = 1) { nodes(first: $n) { items { certname } } }\nquery B($n: Int = 2) { nodes(first: $n) { items { certname } } }',
    'line 2: $n must have one default',
  ],
  [iconv.encode(`# Узлы\n${NAMES}`, 'windows-1251'), 'is neither UTF-8 nor Windows-1252 (line 1, column 3)'],
  [NAMES.padEnd(MAX_FILE_BYTES + 1), 'larger than 64 KiB'],
])('broken file %# says why, and leaves the others working', async (text, cause) => {
  dropIn(server, 'broken', text);
  const { status, json } = await admin.request('/reports/broken');
  expect([status, json.errors?.[0].message]).toEqual([409, expect.stringContaining(cause)]);
  expect((await listed('broken')).error).toContain(cause);
  expect(await rowsOf(admin, 'expiring-certificates')).toEqual([]);
});

test('a folder with the name of a report is broken, not fatal', async () => {
  mkdirSync(join(server.data, 'reports', 'folder.graphql'), { recursive: true });
  expect((await listed('folder')).error).toContain('not a file');
});

test('every lookup names a root field, an argument and a key of the schema', () => {
  for (const [type, { rootField, argument, keyField }] of LOOKUPS) {
    const source = `query Check { ${rootField}(${argument}: "x") { ... on ${type} { ${keyField} } } }`;
    expect(() => server.doors.gateway.admitQuery(source)).not.toThrow();
  }
});

test('no file and no parameter causes a server error', async () => {
  const directive = fc.constantFrom(
    '',
    '',
    '',
    '@join',
    '@skipEmpty',
    '@only(present: false)',
    '@only(is: 1)',
    '@skip(if: true)',
    '@label(column: "a", text: "b")',
  );
  const field = fc.constantFrom(
    'certname %',
    '__typename %',
    'facts %',
    'certificate % { id }',
    'reports % { totalCount }',
    'reports(first: 0) % { items { status logs { items { message } } } }',
    'modules { items % { name } }',
    'modules { pageInfo % { hasNextPage } }',
    'classification % { classes { name } }',
    '... % { environmentName }',
    '{',
  );
  const fields = fc.array(
    fc.tuple(field, directive).map(([text, added]) => text.replace('%', added)),
    { maxLength: 3 },
  );
  await fc.assert(
    fc.asyncProperty(
      fields,
      directive,
      fc.oneof(fc.constant(''), fc.string({ unit: 'grapheme' })),
      async (selected, outer, value) => {
        dropIn(
          server,
          'fuzzed',
          `query ($text: String) { nodes(filter: { environment: $text }) ${outer} { items { ${selected.join(' ')} } } }`,
        );
        const { status } = await admin.request(`/reports/fuzzed?text=${encodeURIComponent(value)}`);
        expect([200, 400, 404, 409]).toContain(status);
      },
    ),
    { seed: 7, numRuns: 150 },
  );
});
