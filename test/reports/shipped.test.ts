import { beforeAll, expect, test } from 'vitest';
import { codeFolder, hoursAgo, inClasses, sendFacts, sendReport } from '../nodes/fleet.js';
import { RUNS } from '../nodes/runs.js';
import { setReaders, uploadBundle, uploadCharm } from '../support/charms.js';
import { publishModule } from '../support/modules.js';
import { enrolNode, revokeNode } from '../support/nodes.js';
import { ADMIN_PASSWORD, useServer } from '../support/server.js';
import { pick, rowsOf } from './support.js';

const DAY = 86_400;
const code = codeFolder({
  production: { base: 'acme-base@1.0.0', web: 'acme-web@2.0.0', shop: 'retail-shop@1.0.0' },
  legacy: { base: 'acme-base@0.9.0', old: 'acme-old@0.1.0-dev' },
});
const server = useServer({ flags: { code } });
const { admin } = server;

beforeAll(async () => {
  const needing = (name: string) => ({
    metadata: { dependencies: [{ name, version_requirement: '>= 0.1.0' }] },
  });
  for (const version of ['0.9.0', '1.0.0', '1.1.0']) await publishModule(admin, 'acme-base', version);
  await publishModule(admin, 'acme-web', '2.0.0', needing('acme/base'));
  await publishModule(admin, 'retail-shop', '1.0.0', needing('acme/web'));
  await publishModule(admin, 'acme-old', '0.1.0');
  await uploadCharm(admin, '~retail/jammy/cart');
  await uploadBundle(admin, '~retail/bundle/store', {
    services: { cart: { charm: '~retail/jammy/cart', num_units: 1 } },
  });
  await setReaders(admin, '~retail/jammy/cart', ['retail']);

  await enrolNode(server, 'soon', { ttlSeconds: 10 * DAY });
  await enrolNode(server, 'later', { ttlSeconds: 50 * DAY });
  await enrolNode(server, 'revoked');
  await enrolNode(server, 'spare', { ttlSeconds: 20 * DAY });
  await sendFacts(admin, 'soon', { juju_charms: ['cs:~retail/jammy/cart-0'], os: { name: '=Debian' } });
  await sendReport(admin, 'soon', { resource_statuses: inClasses('Web', 'Shop'), noop_pending: true });
  await sendReport(admin, 'later', { status: 'failed', resource_statuses: inClasses('Base') });
  await sendReport(admin, 'revoked', {
    time: hoursAgo(30),
    environment: 'legacy',
    resource_statuses: inClasses('Base', 'Old'),
  });
  // Long enough ago for its health to be SILENT, and not for the report to call it silent.
  await sendReport(admin, 'bare', { ...RUNS.COMPILE_FAILED, time: hoursAgo(5) });
  await sendReport(admin, 'retired', { status: 'failed' });
  await revokeNode(server, 'revoked');
  await admin.query(`mutation {
    deleteRelease(slug: "acme-base-0.9.0", reason: "Unsafe") { slug }
    deprecateModule(slug: "acme-old", reason: "Retired", replacement: "acme-web") { slug }
    deactivateNode(certname: "retired") { certname }
    createConnection(input: { certnames: ["revoked", "soon"], type: SSH, parameters: { user: "root" } }) { id }
  }`);
});

test('every shipped report is listed, sound and described', async () => {
  const { json: reports } = await admin.request('/reports');
  expect(pick(reports, 'name', 'error')).toEqual(
    ['drift', 'expiring-certificates', 'impact', 'nodes', 'outdated-releases', 'owners', 'ownership'].map(
      (name) => [name, undefined],
    ),
  );
  for (const report of reports) {
    for (const { description } of [report, ...report.parameters]) expect(description).toMatch(/\.$/);
  }
  expect(reports[1].parameters).toEqual([
    { name: 'days', type: 'Int', required: false, default: 30, description: 'How many days to look ahead.' },
  ]);
});

test('expiring certificates come with modules, charms and their owners', async () => {
  expect(await rowsOf(admin, 'expiring-certificates')).toEqual([
    {
      certname: 'soon',
      expiresAt: expect.stringMatching(/Z$/),
      environment: 'production',
      modules: ['shop', 'web'],
      moduleOwners: ['retail', 'acme'],
      charms: ['~retail/cart'],
      charmOwners: ['retail'],
    },
    expect.objectContaining({ certname: 'spare', environment: null, modules: [] }),
  ]);
  expect(pick(await rowsOf(admin, 'expiring-certificates?days=60'), 'certname').flat()).toEqual([
    'soon',
    'spare',
    'later',
  ]);
});

test('releases to move off name the replacement and the owner', async () => {
  const rows = await rowsOf(admin, 'outdated-releases');
  expect(pick(rows, 'problem', 'node', 'module', 'version', 'replacement', 'owner', 'reason')).toEqual([
    ['deprecated', 'revoked', 'acme-old', '0.1.0-dev', 'acme-web', 'acme', 'Retired'],
    ['deleted', 'revoked', 'acme-base', '0.9.0', 'acme-base-1.1.0', 'acme', 'Unsafe'],
    ['outdated', 'later', 'acme-base', '1.0.0', 'acme-base-1.1.0', 'acme', null],
  ]);
  expect(await rowsOf(admin, 'outdated-releases?owner=retail')).toEqual([]);
});

test('the impact of a module reaches through dependents of dependents', async () => {
  expect(
    pick(await rowsOf(admin, 'impact?module=acme/base'), 'reaches', 'module', 'environment', 'node'),
  ).toEqual([
    ['dependent', 'acme-web', null, null],
    ['dependent', 'retail-shop', null, null],
    ['environment', 'acme-base', 'legacy', null],
    ['environment', 'acme-base', 'production', null],
    ['node', 'acme-base', 'production', 'later'],
    ['node', 'acme-base', 'legacy', 'revoked'],
    ['environment', 'acme-web', 'production', null],
    ['node', 'acme-web', 'production', 'soon'],
    ['environment', 'retail-shop', 'production', null],
    ['node', 'retail-shop', 'production', 'soon'],
  ]);
});

test('the impact of a charm is its bundles and nodes', async () => {
  expect(pick(await rowsOf(admin, 'impact?module=&charm=~retail/cart'), 'reaches', 'bundle', 'node')).toEqual(
    [
      ['bundle', '~retail/store', null],
      ['node', null, 'soon'],
    ],
  );
});

test.each([
  ['impact', 400, 'This report needs "module" or "charm".'],
  ['impact?module=acme-typo', 404, 'There is no such module.'],
  ['drift?hours=soon', 400, '"hours" must be of the type Float.'],
  ['nodes?filter={"helth":[]}', 400, 'Did you mean "health"?'],
  ['nodes?filter={"environment":"prodction"}', 404, 'There is no such environment.'],
  ['nodes?facts=os..name', 400, 'is not a fact path'],
  ['drift?days=1', 400, 'It takes hours.'],
  ['drift?hours=1&hours=2', 400, 'given twice'],
  ['ownership?owner=%F1%E5%F0%E2%E5%F0', 400, '"owner" is neither UTF-8'],
  ['drift?format=xlsx', 400, 'one of table, json, csv'],
  ['drift?limit=-1', 400, 'whole number'],
  ['..%2Fsaved%2Fdrift', 404, 'no such report'],
])('%s is refused with %i', async (path, status, message) => {
  const response = await admin.request(`/reports/${path}`);
  expect([response.status, response.json.errors[0].message]).toEqual([
    status,
    expect.stringContaining(message),
  ]);
});

test('drift finds each kind of disagreement', async () => {
  expect(pick(await rowsOf(admin, 'drift'), 'problem', 'node')).toEqual([
    ['failed', 'later'],
    ['catalog does not compile', 'bare'],
    ['changes pending', 'soon'],
    ['silent', 'revoked'],
    ['no valid certificate', 'bare'],
    ['no valid certificate', 'revoked'],
    ['certificate with no node', 'spare'],
    ['connection to a revoked node', 'revoked'],
  ]);
  expect(pick(await rowsOf(admin, 'drift?hours=48'), 'problem').flat()).not.toContain('silent');
});

test('the nodes report has a column for each chosen fact', async () => {
  const only = 'filter={"certnames":["soon","bare"]}';
  expect(
    pick(await rowsOf(admin, `nodes?${only}`), 'node', 'health', 'facts.os.name', 'facts.networking.ip'),
  ).toEqual([
    ['bare', 'SILENT', null, null],
    ['soon', 'PENDING', '=Debian', null],
  ]);
  const { text } = await admin.request(`/reports/nodes?${only}&facts=os.name,__proto__,os.name&format=csv`);
  expect(text).toMatch(/lastSeenAt,facts\.os\.name,facts\.__proto__\r\n.*\r\nsoon,.*,"?'=Debian"?,\r\n$/);
  const tooMany = await admin.request(`/reports/nodes?facts=${'a,'.repeat(101)}`);
  expect(tooMany.json.errors[0].message).toBe('At most 100 facts can be chosen.');
});

test('ownership counts the use of each thing, and of each owner', async () => {
  expect(
    pick(await rowsOf(admin, 'ownership?owner=retail'), 'kind', 'owner', 'name', 'nodes', 'dependents'),
  ).toEqual([
    ['module', 'retail', 'shop', 1, 0],
    ['charm', 'retail', 'cart', 1, 1],
    ['bundle', 'retail', 'store', null, null],
  ]);
  const totals = pick(await rowsOf(admin, 'owners'), 'owner', 'modules', 'charms', 'bundles', 'nodes');
  expect(totals).toContainEqual(['acme', 3, 0, 0, 3]);
  expect(totals).toContainEqual(['retail', 1, 1, 1, 1]);
});

test('a report runs as its caller', async () => {
  const [member, viewer] = [await server.addUser('member'), await server.addUser('watcher', ['VIEWER'])];
  for (const report of [
    'drift',
    'expiring-certificates',
    'impact?module=acme-base',
    'nodes',
    'outdated-releases',
    'ownership',
    'owners',
  ]) {
    expect((await server.anonymous.request(`/reports/${report}`)).status).toBe(401);
    expect((await member.request(`/reports/${report}`)).status).toBe(403);
  }
  expect((await rowsOf(viewer, 'expiring-certificates'))[0]).toMatchObject({ certname: 'soon', charms: [] });
});

test('a session cookie stands for its user', async () => {
  const { headers } = await server.anonymous.request('/graphql/session', {
    json: { login: 'admin', password: ADMIN_PASSWORD },
    headers: { origin: server.url },
  });
  const cookie = String(headers['set-cookie']).split(';')[0];
  expect((await server.anonymous.request('/reports/drift', { headers: { cookie } })).json.rows).toHaveLength(
    8,
  );
});
