import { beforeAll, describe, expect, test } from 'vitest';
import { DAY_MS } from '../../platform/units.js';
import { CertificateRow } from '../../subgraphs/certificates/entities.js';
import { promulgate, setReaders, uploadCharm } from '../support/charms.js';
import type { TestClient } from '../support/client.js';
import { publishModule } from '../support/modules.js';
import { enrolNode, makeRequest, revokeNode } from '../support/nodes.js';
import { useServer } from '../support/server.js';
import { CLASSIFY, codeFolder, findNodes, inClasses, sendFacts, sendReport } from './fleet.js';

const code = codeFolder({
  production: { web: 'acme-web@1.0.0', db: 'acme-db@2.0.0', ntp: 'other-ntp@3.0.0', role: null },
  staging: { web: 'acme-web@1.1.0', role: null },
});
const server = useServer({
  flags: { code },
  topology: 'split',
  separateDatabases: !process.env.FLEETGRAPH_TEST_DATABASE,
});
const { admin } = server;
let viewer: TestClient;

const os = (name: string, major: string) => ({ os: { name, release: { major } }, puppetversion: '8.1.0' });

const FLEET = {
  web1: {
    facts: { ...os('Debian', '12'), tags: ['a', 'b', 'a'], juju_charms: ['cs:~acme/trusty/shop-0', 'shop'] },
    classes: ['Web', 'Db', 'Role::Shop'],
    status: 'failed',
    days: 20,
  },
  web2: {
    facts: { ...os('Debian', '12'), tags: ['b'], juju_charms: ['cs:trusty/shop-3', '~acme/secret'] },
    classes: ['Web', 'Ntp', 'Role::Shop'],
    status: 'failed',
    days: 3,
  },
  web3: {
    facts: { ...os('RedHat', '9'), puppetversion: '7.2.0', juju_charms: ['~acme/secret-1', 'cs:elsewhere'] },
    classes: ['Web', 'Role::Test'],
    environment: 'staging',
    days: 1000,
  },
  laptop: { facts: os('Debian', '11'), classes: ['Ntp'], status: 'changed', days: -1 },
  revoked: { facts: {}, classes: [], days: 50 },
};

beforeAll(async () => {
  viewer = await server.addUser('vera', ['VIEWER']);
  for (const slug of ['acme-web', 'acme-db', 'acme-idle', 'other-idle'])
    await publishModule(admin, slug, '1.0.0');
  await publishModule(admin, 'acme-web', '2.0.0');
  for (const id of ['acme/trusty/shop', 'acme/trusty/secret', 'acme/trusty/idle', 'other/trusty/shop'])
    await uploadCharm(admin, `~${id}`);
  await promulgate(admin, '~acme/shop');
  await setReaders(admin, '~acme/secret', ['acme']);
  for (const [certname, { facts, classes, days, ...run }] of Object.entries(FLEET)) {
    await enrolNode(server, certname);
    await server
      .subgraph('certificates')
      .services.database.transaction((transaction) =>
        transaction
          .getRepository(CertificateRow)
          .update({ certname }, { notAfter: Date.now() + days * DAY_MS }),
      );
    await sendFacts(admin, certname, facts);
    await sendReport(admin, certname, { ...run, resource_statuses: inClasses(...classes) });
  }
  await revokeNode(server, 'revoked');
  await enrolNode(server, 'orphan');
  await admin.query('mutation ($pem: String!) { requestCertificate(certname: "waiting", pem: $pem) }', {
    pem: (await makeRequest('waiting')).pem,
  });
  await admin.query(CLASSIFY, { certname: 'new', input: {} });
  const now = new Date().toISOString();
  const resources = [{ type: 'Package', title: 'openssl', exported: false, tags: [], parametersJson: '{}' }];
  await admin.query(
    'mutation ($input: ImportedNodeInput!) { importNode(certname: "web1", input: $input) { changed } }',
    {
      input: { lastSeenAt: now, catalog: { compiledAt: now, environment: 'production', resources } },
    },
  );
});

const COUNT = `query ($groupBy: [NodeGroupKey!]!, $filter: NodeFilter, $first: Int = 100, $after: String) {
  nodeCounts(groupBy: $groupBy, filter: $filter, first: $first, after: $after) {
    totalCount items { keys count filter } pageInfo { hasNextPage endCursor }
  }
}`;

/** Each group as its keys and the nodes that its filter keeps, which must be as many as it counts. */
async function groups(groupBy: object[], filter?: object, client = viewer) {
  const { items, totalCount } = (await client.query(COUNT, { groupBy, filter })).nodeCounts;
  expect(totalCount).toBe(items.length);
  const lines: string[] = [];
  for (const group of items) {
    const certnames = await findNodes(client, group.filter);
    expect(certnames, JSON.stringify(group)).toHaveLength(group.count);
    lines.push(`${group.keys.map(String).join(' ')}: ${certnames.join(' ')}`);
  }
  return lines;
}

const by = (...fields: string[]) => fields.map((field) => ({ field }));

describe('nodeCounts', () => {
  test.each<[object[], string[]]>([
    [by('HEALTH'), ['FAILED: web1 web2', 'UNCHANGED: revoked web3', 'CHANGED: laptop', 'UNREPORTED: new']],
    [by('ENVIRONMENT'), ['production: laptop revoked web1 web2', 'staging: web3', 'null: new']],
    [by('PUPPET_VERSION'), ['8.1.0: laptop web1 web2', 'null: new revoked', '7.2.0: web3']],
    [
      by('CLASS'),
      [
        'web: web1 web2 web3',
        'ntp: laptop web2',
        'role::shop: web1 web2',
        'null: new revoked',
        'db: web1',
        'role::test: web3',
      ],
    ],
    [
      [{ classStartsWith: 'Role::' }],
      ['null: laptop new revoked', 'role::shop: web1 web2', 'role::test: web3'],
    ],
    [by('MODULE_OWNER'), ['acme: web1 web2 web3', 'other: laptop web2', 'null: new revoked']],
    [
      by('MODULE_OWNER', 'MODULE'),
      [
        'acme acme-web: web1 web2 web3',
        'other other-ntp: laptop web2',
        'null null: new revoked',
        'acme acme-db: web1',
      ],
    ],
    [[{ moduleVersion: 'Acme/web' }], ['null: laptop new revoked', '1.0.0: web1 web2', '1.1.0: web3']],
    [by('CHARM', 'CHARM_OWNER'), ['null null: laptop new revoked web3', '~acme/shop acme: web1 web2']],
    [[{ charmRevision: '~acme/shop' }], ['null: laptop new revoked web3', '0: web1', '3: web2']],
    [[{ charmRevision: '~other/shop' }], ['null: laptop new revoked web1 web2 web3']],
    [by('CERTIFICATE_STATE'), ['SIGNED: laptop web1 web2 web3', 'REVOKED: revoked', 'null: new']],
    [
      by('CERTIFICATE_TIME_LEFT'),
      [
        'null: new revoked',
        'DAYS_0_TO_7: web2',
        'DAYS_7_TO_30: web1',
        'EXPIRED: laptop',
        'OVER_365_DAYS: web3',
      ],
    ],
    [
      [{ resource: { type: 'package', title: 'openssl' } }],
      ['false: laptop new revoked web2 web3', 'true: web1'],
    ],
    [[{ fact: 'tags' }], ['null: laptop new revoked web3', 'b: web1 web2', 'a: web1']],
    [
      [{ fact: 'os.name' }, { fact: 'os.release.major' }],
      ['Debian 12: web1 web2', 'null null: new revoked', 'Debian 11: laptop', 'RedHat 9: web3'],
    ],
  ])('by %j', async (groupBy, expected) => {
    expect(await groups(groupBy)).toEqual(expected);
  });

  test('within a filter, which each group keeps', async () => {
    const seenSince = '2020-01-01T00:00:00Z';
    expect(
      await groups(by('STATUS'), { environment: 'production', not: { search: 'laptop' }, seenSince }),
    ).toEqual(['FAILED: web1 web2', 'UNCHANGED: revoked']);
    expect(await groups([{ fact: 'os.name' }, { moduleVersion: 'acme-web' }], { class: 'web' })).toEqual([
      'Debian 1.0.0: web1 web2',
      'RedHat 1.1.0: web3',
    ]);
    const failing = { and: [{ health: ['FAILED'] }], facts: [{ path: 'os.name', equals: 'Debian' }] };
    expect(await groups([...by('MODULE_OWNER', 'CERTIFICATE_STATE'), { fact: 'os.name' }], failing)).toEqual([
      'acme SIGNED Debian: web1 web2',
      'other SIGNED Debian: web2',
    ]);
    expect(await groups([{ fact: 'os.name' }], { certnames: [] })).toEqual([]);
  });

  test('a private charm counts only for those who may read it', async () => {
    expect(await groups(by('CHARM'), {}, admin)).toContain('~acme/secret: web2 web3');
    expect(await groups([{ charmRevision: 'secret' }], {}, admin)).toContain('1: web3');
    expect(await groups([{ charmRevision: 'secret' }])).toEqual(['null: laptop new revoked web1 web2 web3']);
  });

  test('pages follow one another, and a cursor is good for its own keys only', async () => {
    const groupBy = [...by('CLASS'), { fact: 'os.name' }];
    const whole = (await viewer.query(COUNT, { groupBy })).nodeCounts;
    const first = (await viewer.query(COUNT, { groupBy, first: 3 })).nodeCounts;
    const after = first.pageInfo.endCursor;
    const rest = (await viewer.query(COUNT, { groupBy, after })).nodeCounts;
    expect([first.totalCount, first.items.length]).toEqual([7, 3]);
    expect([...first.items, ...rest.items]).toEqual(whole.items);
    expect(await viewer.errorCode(COUNT, { groupBy: by('CLASS'), after })).toBe('BAD_USER_INPUT');
  });

  test.each([
    [[], 'from 1 to 3 keys'],
    [by('HEALTH', 'STATUS', 'CLASS', 'MODULE'), 'from 1 to 3 keys'],
    [[{}], 'exactly one of'],
    [[{ field: 'HEALTH', fact: 'kernel' }], 'exactly one of'],
    [[{ fact: 'os..name' }], 'not a fact path'],
    [[{ moduleVersion: 'web' }], 'not a module slug'],
    [[{ charmRevision: 'trusty/shop-1' }], 'not a charm'],
  ])('refuses %j', async (groupBy, cause) => {
    const { errors } = await viewer.execute(COUNT, { groupBy });
    expect(errors).toMatchObject([
      { message: expect.stringContaining(cause), extensions: { code: 'BAD_USER_INPUT' } },
    ]);
  });
});

describe('lists filtered by their nodes', () => {
  const query = (list: string, filter: string) =>
    `{ list: ${list}(filter: ${filter}) { totalCount items { name: ${list === 'certificates' ? 'certname' : 'slug'} } } }`;

  async function names(list: string, filter: string, client = viewer) {
    const { totalCount, items } = (await client.query(query(list, filter))).list;
    expect(totalCount).toBe(items.length);
    return items.map(({ name }) => name).sort();
  }

  test.each([
    ['modules', '{ nodes: { none: {} } }', ['acme-idle', 'other-idle']],
    ['modules', '{ owner: "acme", nodes: { none: {} } }', ['acme-idle']],
    ['modules', '{ nodes: { some: { certificate: { expiresWithinDays: 7 } } } }', ['acme-web']],
    [
      'modules',
      '{ nodes: { some: { seenSince: "2020-01-01T00:00:00Z" }, none: { environment: "staging" } } }',
      ['acme-db'],
    ],
    ['releases', '{ nodes: { some: {} } }', ['acme-web-1.0.0']],
    ['releases', '{ module: "acme-web", nodes: { none: {} } }', ['acme-web-2.0.0']],
    ['charms', '{ nodes: { none: {} } }', ['~acme/idle', '~other/shop']],
    ['charms', '{ nodes: { some: { certnames: ["web2"] } } }', ['~acme/shop']],
    ['certificates', '{ nodes: { none: {} } }', ['orphan', 'waiting']],
    ['certificates', '{ state: SIGNED, nodes: { some: { health: [FAILED] } } }', ['web1', 'web2']],
  ])('%s %s', async (list, filter, expected) => {
    expect(await names(list, filter)).toEqual(expected);
  });

  test("the filter is the caller's own, so it sees no private charm", async () => {
    const filter = '{ nodes: { some: { charm: { name: "secret" } } } }';
    expect([await names('modules', filter), await names('modules', filter, admin)]).toEqual([
      [],
      ['acme-web'],
    ]);
    const nested = { certificate: { nodes: { some: { charm: { name: 'secret' } } } } };
    expect([await findNodes(viewer, nested), await findNodes(admin, nested)]).toEqual([[], ['web2', 'web3']]);
  });

  test('bundles refuse it', async () => {
    expect(await viewer.errorCode(query('bundles', '{ nodes: { some: {} } }'))).toBe('BAD_USER_INPUT');
  });
});

test('suggestions give what is in use, by prefix', async () => {
  expect(
    await viewer.query(`{
      paths: factPaths(startsWith: "os.r") all: factPaths(first: 2) wild: factPaths(startsWith: "%")
      factValues(path: "os.name") debian: factValues(path: "os.name", startsWith: "De")
      classNames(startsWith: "Role::")
    }`),
  ).toEqual({
    paths: ['os.release', 'os.release.major'],
    all: ['juju_charms', 'os'],
    wild: [],
    factValues: ['Debian', 'RedHat'],
    debian: ['Debian'],
    classNames: ['role::shop', 'role::test'],
  });
  const many = Array.from({ length: 120 }, (_, index) => `v${100 + index}`);
  await sendFacts(admin, 'revoked', { many, more: 1 });
  expect(await viewer.query('{ factPaths(startsWith: "m") factValues(path: "many", first: 110) }')).toEqual({
    factPaths: ['many', 'more'],
    factValues: many.slice(0, 110),
  });
});

test("the gateway's /metrics counts the fleet, and outlives the subgraphs that it asks", async () => {
  const scrape = async () =>
    (await viewer.request('/metrics')).text
      .split('\n')
      .filter((line) => /^fleetgraph_(nodes|certificate|fleet_up|resident)/.test(line))
      .map((line) => line.replace('fleetgraph_', '').replace(/(?<=bytes) .*/, ''));
  await admin.query('mutation { deactivateNode(certname: "revoked") { certname } }');
  const lines = await scrape();
  expect(lines).toContain('nodes{health="silent",environment="staging"} 0');
  expect(lines.filter((line) => !line.endsWith(' 0')).sort()).toEqual([
    'certificate_requests 1',
    'certificates{time_left="days_0_to_7"} 1',
    'certificates{time_left="days_7_to_30"} 1',
    'certificates{time_left="expired"} 1',
    'certificates{time_left="over_365_days"} 2',
    'fleet_up{subgraph="certificates"} 1',
    'fleet_up{subgraph="nodes"} 1',
    'nodes{health="changed",environment="production"} 1',
    'nodes{health="failed",environment="production"} 2',
    'nodes{health="unchanged",environment="staging"} 1',
    'nodes{health="unreported",environment=""} 1',
    'resident_memory_bytes',
  ]);

  await server.parts.get('nodes')!.stop();
  await expect.poll(scrape, { timeout: 65_000 }).toContain('fleet_up{subgraph="nodes"} 0');
  expect((await scrape()).filter((line) => /^(nodes|certificate_)/.test(line))).toEqual([
    'certificate_requests 1',
  ]);

  await server.parts.get('users')!.stop();
  expect(await scrape()).toEqual(['resident_memory_bytes']);
  expect((await admin.request('/metrics')).status).toBe(503);
});
