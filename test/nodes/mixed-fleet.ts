// A fleet whose every property is known, with conditions on it and what each must mean.
import { asSystem } from '../../platform/caller.js';
import { RecordCatalog } from '../../subgraphs/environments/service/compile.generated.js';
import { promulgate, setReaders, uploadCharm } from '../support/charms.js';
import { publishModule } from '../support/modules.js';
import { makeRequest, revokeNode } from '../support/nodes.js';
import type { TestServer } from '../support/server.js';
import { CLASSIFY, codeFolder, hoursAgo, sendFacts, sendReport } from './fleet.js';

export const mixedCode = () =>
  codeFolder({
    production: { web: 'acme-web@1.2.0', ntp: 'bob-ntp@3.0.0', site: null },
    staging: { web: 'acme-web@1.10.0', ntp: 'bob-ntp@2.0.0-RC1', site: null },
  });

const RUNS = {
  UNCHANGED: { status: 'unchanged' },
  CHANGED: { status: 'changed', corrective_change: true },
  FAILED: { status: 'failed' },
  PENDING: { status: 'unchanged', noop: true, noop_pending: true },
  COMPILE_FAILED: { status: 'unchanged', cached_catalog_status: 'on_failure' },
};
export const HEALTHS = [
  'COMPILE_FAILED',
  'FAILED',
  'SILENT',
  'PENDING',
  'CHANGED',
  'UNCHANGED',
  'UNREPORTED',
];

// The lists' lengths differ, so that the properties mix.
function describeNode(_: unknown, index: number) {
  const pick = <Item>(...items: Item[]) => items[index % items.length];
  const run = pick<keyof typeof RUNS | null>(...(Object.keys(RUNS) as any[]), 'UNCHANGED', null);
  const hours = index % 5 === 4 ? 200 + index : (index + 1) / 60;
  return {
    certname: `${pick('web', 'db', 'Web_')}${index}.${pick('com', 'net')}`,
    environment: pick('production', 'staging'),
    run,
    hours,
    health: run === null ? 'UNREPORTED' : hours > 100 ? 'SILENT' : run,
    system: pick('Debian 12', 'Debian 11', 'RedHat 9', 'Rocky 9', null),
    kernel: pick('5.9.0', '5.15.0-91-generic', '6.1', '5.10.0-8'),
    memory: pick('7.6 GiB', '512.00 MiB', '8.00 GB', '1.5 TiB', 'unknown'),
    rack: pick<string | number | null>(10, 9, 'b', 'A', -1.5, null, 100),
    classes: pick(['web', 'site::base'], ['ntp'], ['web', 'ntp'], ['site::base'], ['web::vhost']),
    resource: pick('openssl', 'nginx', null),
    certificate: pick('soon', 'late', 'revoked', 'requested', null, 'soon', 'late'),
    charms: pick(
      ['cs:~alice/trusty/shop-0'],
      ['cs:~alice/trusty/shop-0', '~alice/trusty/shop-1'],
      ['trusty/db-0', 'cs:~alice/trusty/secret-0'],
      ['cs:~alice/xenial/shop-0', 'cs:elsewhere-3'],
      ['db'],
      [],
    ),
    deactivated: index % 8 === 3,
    ip: `10.0.${index}.1`,
  };
}

export type Model = ReturnType<typeof describeNode>;

/** Classified, and never heard from. */
const PLANNED = { certname: 'planned', health: 'UNREPORTED', run: null, classes: [], charms: [] } as any;
export const FLEET: Model[] = [...Array.from({ length: 21 }, describeNode), PLANNED];

async function seedCatalogue({ admin }: TestServer) {
  const supporting = (...systems: string[][]) => ({
    metadata: {
      operatingsystem_support: systems.map(([operatingsystem, ...operatingsystemrelease]) => ({
        operatingsystem,
        operatingsystemrelease,
      })),
    },
  });
  await publishModule(admin, 'acme-web', '1.2.0', supporting(['Debian', '11'], ['RedHat']));
  await publishModule(admin, 'acme-web', '1.10.0', supporting(['Debian', '11', '12'], ['Rocky', '9.0']));
  await publishModule(admin, 'bob-ntp', '3.0.0');
  await admin.query('mutation { deprecateModule(slug: "bob-ntp") { slug } }');
  for (const id of ['trusty/shop', 'trusty/db', 'trusty/secret']) {
    await uploadCharm(admin, `~alice/${id}`);
    if (id === 'trusty/db') await promulgate(admin, '~alice/trusty/db');
    await uploadCharm(admin, `~alice/${id}`, { summary: 'Later' });
  }
  await setReaders(admin, '~alice/trusty/secret', ['alice']);
}

async function seedCertificate(server: TestServer, { certname: given, certificate }: Model) {
  const certname = given.toLowerCase();
  const { pem, publicKey } = await makeRequest(certname);
  if (certificate === 'requested') {
    const request =
      'mutation ($certname: String!, $pem: String!) { requestCertificate(certname: $certname, pem: $pem) }';
    return server.anonymous.query(request, { certname, pem });
  }
  await server.admin.query(
    'mutation ($input: IssueCertificateInput!) { issueCertificate(input: $input) { id } }',
    {
      input: { certname, publicKey, ttlSeconds: (certificate === 'soon' ? 10 : 900) * 86_400 },
    },
  );
  if (certificate === 'revoked') await revokeNode(server, certname);
}

export async function seedMixedFleet(server: TestServer) {
  const { admin } = server;
  await seedCatalogue(server);
  await admin.query(CLASSIFY, { certname: 'planned', input: { classes: [{ name: 'web' }] } });
  for (const node of FLEET.filter((one) => one !== PLANNED)) {
    const { certname, environment, classes, kernel, memory, rack, ip, resource: title } = node;
    const [name, major] = node.system?.split(' ') ?? [];
    const networking = {
      interfaces: { [`eth${ip.length}`]: { bindings: [{ address: ip }], mac: `0a:FF:${ip}`.toLowerCase() } },
    };
    const os = name && { name, release: { major } };
    await sendFacts(
      admin,
      certname,
      { os, kernel, memory, rack, networking, juju_charms: node.charms },
      environment,
    );
    if (node.run)
      await sendReport(admin, certname, { ...RUNS[node.run], environment, time: hoursAgo(node.hours) });
    const exported = title === 'nginx';
    const resource = { type: 'Package', title, exported, tags: ['package', title], parametersJson: '{}' };
    const catalog = {
      certname,
      environment,
      classes,
      resourcesJson: JSON.stringify(title ? [resource] : []),
    };
    await server
      .subgraph('nodes')
      .services.graph.run(RecordCatalog, catalog, asSystem({ requestId: 'seed' }));
    if (node.certificate) await seedCertificate(server, node);
    if (node.deactivated) await admin.query(`mutation { deactivateNode(certname: "${certname}") { id } }`);
  }
}

export type Condition = [filter: object, holds: (node: Model) => boolean];

const is = (value: unknown, ...alternatives: unknown[]) => alternatives.includes(value);
/** The CA lowers the case of names, so a node with capitals has no certificate of its own. */
const certificateOf = (node: Model) => (node.certname.startsWith('W') ? null : (node.certificate ?? null));
export const uses = (node: Model, module: string) => node.classes.some((name) => name.startsWith(module));
export const runs = (node: Model, ...ids: string[]) =>
  node.charms.some((id) => ids.some((end) => id.includes(end)));
const fact = (path: string, test: object = {}) => ({ facts: [{ path, ...test }] });
const supportsWeb = ({ environment, system }: Model) =>
  environment === 'production'
    ? is(system, 'Debian 11', 'RedHat 9', null)
    : is(system, 'Debian 11', 'Debian 12', 'Rocky 9', null);
const succeeded = (node: Model) => is(node.run, 'UNCHANGED', 'CHANGED', 'PENDING');
const MANY_NAMES = Array.from({ length: 1200 }, (_, index) => `db${index}.net`);

/** As a viewer sees them, who may not read the charm `secret`. */
export const CONDITIONS: Condition[] = [
  [{ search: 'B_' }, (node) => node.certname.startsWith('Web_')],
  [{ certnames: MANY_NAMES }, (node) => MANY_NAMES.includes(node.certname)],
  [{ certnameGlob: 'WEB_?.*' }, (node) => /^Web_\d\./.test(node.certname)],
  [{ certnameGlob: '{web,db}[!1-4]*.com' }, (node) => /^(web|db)[^1-4].*com$/i.test(node.certname)],
  [{ certnameRegex: '^web\\d{2}\\.' }, (node) => /^web\d\d\./.test(node.certname)],
  [{ environment: 'staging' }, (node) => node.environment === 'staging'],
  [{ deactivated: true }, (node) => node.deactivated === true],
  [{ health: ['FAILED', 'COMPILE_FAILED'] }, (node) => node.health.endsWith('FAILED')],
  [{ health: ['SILENT', 'UNREPORTED'] }, (node) => is(node.health, 'SILENT', 'UNREPORTED')],
  [{ latestRun: {} }, (node) => node.run !== null],
  [{ latestRun: { status: ['FAILED'] } }, (node) => node.run === 'FAILED'],
  [{ latestRun: { noop: true, noopPending: true } }, (node) => node.run === 'PENDING'],
  [{ latestRun: { health: ['UNCHANGED', 'PENDING'] } }, (node) => is(node.run, 'UNCHANGED', 'PENDING')],
  [{ anyRun: { health: ['COMPILE_FAILED'] } }, (node) => node.run === 'COMPILE_FAILED'],
  [{ latestRun: { noopPending: false } }, (node) => !is(node.run, 'PENDING', null)],
  [{ latestRun: { cachedCatalog: true } }, (node) => node.run === 'COMPILE_FAILED'],
  [{ latestRun: { correctiveChange: true, since: hoursAgo(24) } }, (node) => node.health === 'CHANGED'],
  [{ latestRun: { before: hoursAgo(24) } }, (node) => node.health === 'SILENT'],
  [{ noSuccessForHours: 72 }, (node) => !succeeded(node) || node.hours > 72],
  [{ noSuccessSince: hoursAgo(999) }, (node) => !succeeded(node)],
  [fact('os.name', { equals: 'Debian' }), (node) => is(node.system, 'Debian 11', 'Debian 12')],
  [fact('os.name', { oneOf: ['Rocky', 'RedHat'] }), (node) => is(node.system, 'Rocky 9', 'RedHat 9')],
  [fact('os.name', { contains: 'EDH' }), (node) => node.system === 'RedHat 9'],
  [fact('os.name', { regex: 'ky$' }), (node) => node.system === 'Rocky 9'],
  [fact('rack'), (node) => node.rack != null],
  [fact('rack', { above: 9, below: 100 }), (node) => node.rack === 10],
  [
    fact('kernel', { version: { atLeast: '5.10', below: '6.1.0' } }),
    (node) => is(node.kernel, '5.15.0-91-generic', '5.10.0-8'),
  ],
  [fact('kernel', { version: { above: '5.9', atMost: '5.10.0-10' } }), (node) => node.kernel === '5.10.0-8'],
  [fact('memory', { size: { below: '8 GB' } }), (node) => is(node.memory, '7.6 GiB', '512.00 MiB')],
  [fact('memory', { size: { atLeast: '8192m' } }), (node) => is(node.memory, '8.00 GB', '1.5 TiB')],
  [{ factSearch: ' 10.0.1' }, (node) => node.ip?.startsWith('10.0.1') === true],
  [{ factSearch: '0A:FF:10.0.7.1' }, (node) => node.ip === '10.0.7.1'],
  [{ class: '::Site::Base' }, (node) => node.classes.includes('site::base')],
  [{ class: 'web' }, (node) => node.classes.includes('web')],
  [{ resource: { type: 'package', title: 'openssl' } }, (node) => node.resource === 'openssl'],
  [{ resource: { tag: 'Package', exported: true } }, (node) => node.resource === 'nginx'],
  [{ certificate: { expiresWithinDays: 30 } }, (node) => certificateOf(node) === 'soon'],
  [{ certificate: { state: 'REVOKED' } }, (node) => certificateOf(node) === 'revoked'],
  [{ certificate: { valid: false } }, (node) => is(certificateOf(node), 'revoked', 'requested')],
  [{ hasCertificate: false }, (node) => certificateOf(node) === null],
  [{ module: { name: 'site' } }, (node) => uses(node, 'site')],
  [{ module: { owner: 'ACME' } }, (node) => uses(node, 'web')],
  [
    { module: { slug: 'acme/web', version: '>= 1.9.0 < 2.0.0' } },
    (node) => uses(node, 'web') && node.environment === 'staging',
  ],
  [{ module: { version: '3.x' } }, (node) => uses(node, 'ntp') && node.environment === 'production'],
  [{ module: { outdated: true } }, (node) => uses(node, node.environment === 'production' ? 'web' : 'ntp')],
  [
    { module: { name: 'web', outdated: false } },
    (node) => uses(node, 'web') && node.environment === 'staging',
  ],
  [{ module: { deprecated: true } }, (node) => uses(node, 'ntp')],
  [{ module: { deprecated: false } }, (node) => uses(node, 'web') || uses(node, 'site')],
  [{ module: { unsupported: true } }, (node) => uses(node, 'web') && !supportsWeb(node)],
  [{ module: { name: 'web', unsupported: false } }, (node) => uses(node, 'web') && supportsWeb(node)],
  [{ charm: { owner: 'Alice' } }, (node) => runs(node, 'shop', 'db')],
  [{ charm: { name: 'shop', revision: 1 } }, (node) => runs(node, 'shop-1')],
  [{ charm: { series: 'xenial', revisionBelow: 1 } }, (node) => runs(node, 'xenial')],
  [{ charm: { outdated: true } }, (node) => runs(node, 'trusty/shop-0', 'db-0')],
  [{ charm: { outdated: false } }, (node) => runs(node, 'shop-1', 'xenial') || node.charms.includes('db')],
];
