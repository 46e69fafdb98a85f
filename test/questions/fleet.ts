// A fleet in which every question has a known answer, and a near miss that a wrong answer would include.
import { inThePast } from '../../demo/timeline.js';
import { CLASSIFY, askSubgraph, codeFolder, hoursAgo, sendFacts, sendReport } from '../nodes/fleet.js';
import { RUNS, failedWith, missingClass, touched } from '../nodes/runs.js';
import { uploadCharm } from '../support/charms.js';
import { moduleMetadata, publishModule } from '../support/modules.js';
import { enrolNode, makeRequest, revokeNode } from '../support/nodes.js';
import { writeFiles } from '../support/scratch.js';
import type { TestServer } from '../support/server.js';

const IN_BOTH = { shop: 'retail-shop@1.0.0', stdlib: 'libs-stdlib@1.0.0' };

export const code = codeFolder({
  production: { ...IN_BOTH, web: 'acme-web@1.0.0', db: 'acme-db@1.0.0', spare: 'acme-spare@1.0.0' },
  staging: { ...IN_BOTH, web: 'acme-web@2.0.0', db: 'acme-db@1.1.0', spare: 'acme-spare@2.0.0' },
});

export const certnameOf = (host: string) => `${host}.example.com`;

/** System, major release, GiB of memory, days of uptime, classes, and days left on its certificate. */
const NODES: Record<string, [string, string, number, number, string[], number?]> = {
  web1: ['RedHat', '9', 4, 2, ['web', 'profile::web', 'db'], 10],
  web2: ['RedHat', '8', 16, 45, ['web', 'profile::web'], 200],
  web3: ['Debian', '12', 4, 90, ['web'], 5],
  db1: ['Rocky', '9', 8, 1, ['db'], 200],
  db2: ['RedHat', '9', 64, 30, ['db'], 20],
  shop1: ['Debian', '12', 8, 3, ['shop'], 200],
  shop2: ['Ubuntu', '24.04', 8, 3, ['shop', 'web', 'db'], 10],
  shop3: ['Debian', '11', 8, 3, ['shop']],
  laptop1: ['Debian', '12', 8, 3, ['web', 'profile::web'], 10],
  old1: ['Debian', '11', 8, 3, ['db']],
};

const CHARM_REVISIONS = { web1: 0, web2: 1, web3: 0 };

const RESOURCES = {
  web1: [['Package', 'openssl', 'latest']],
  web2: [['Package', 'openssl', '3.0.7']],
  web3: [
    ['Package', 'openssl-devel', 'latest'],
    ['Service', 'openssl', 'stopped'],
  ],
  old1: [['Package', 'openssl', '1.0.2']],
};

const environmentOf = (host: string) => (host === 'shop2' ? 'staging' : 'production');

function factsOf(host: string, more: object = {}) {
  const [name, major, gibibytes, days] = NODES[host]!;
  return {
    os: { name, family: ['RedHat', 'Rocky'].includes(name) ? 'RedHat' : 'Debian', release: { major } },
    memory: { system: { total: `${gibibytes}.00 GiB` } },
    system_uptime: { days },
    networking: { ip: `10.0.0.${Object.keys(NODES).indexOf(host) + 1}` },
    kernelrelease: `${major}.1`,
    puppetversion: name === 'RedHat' ? '7.34.0' : '8.10.0',
    juju_charms: host in CHARM_REVISIONS ? [`cs:~acme/jammy/proxy-${CHARM_REVISIONS[host]}`] : [],
    ...more,
  };
}

/** Whatever has the class `web` calls a function of stdlib, which nothing else uses. */
async function compile(server: TestServer, host: string) {
  const classes = NODES[host]![4];
  const resources = (RESOURCES[host] ?? []).map(([type, title, ensure]) => ({
    type,
    title,
    exported: false,
    tags: [],
    file: null,
    line: null,
    collectedFrom: null,
    parametersJson: JSON.stringify({ ensure }),
  }));
  const { errors } = await askSubgraph(
    server,
    `mutation ($certname: String!, $environment: String!, $classes: [String!]!, $uses: [CompiledModuleUse!], $json: String) {
      recordCatalog(certname: $certname, environment: $environment, classes: $classes, uses: $uses, resourcesJson: $json)
    }`,
    {
      certname: certnameOf(host),
      environment: environmentOf(host),
      classes,
      uses: classes.includes('web') ? [{ name: 'stdlib', kinds: ['FUNCTION'] }] : [],
      json: JSON.stringify(resources),
    },
  );
  if (errors) throw new Error(errors[0].message);
}

const failing = (reference: string, message: string) => ({
  status: 'failed',
  resource_statuses: touched(reference, 'failure', { message }, ['Main']),
});

const PENDING = {
  noop: true,
  noop_pending: true,
  resource_statuses: touched('Package[shop]', 'noop', {}, ['Main']),
};

const changing = (
  reference: string,
  previous_value: string,
  desired_value: string,
  corrective_change = false,
) => ({
  status: 'changed',
  corrective_change,
  resource_statuses: touched(reference, 'success', { previous_value, desired_value, corrective_change }, [
    'Main',
  ]),
});

async function liveThroughFiveDays(server: TestServer, goTo: (hours: number) => void) {
  const { admin } = server;
  const alice = await server.addUser('alice', ['OPERATOR']);
  const run = (hours: number, host: string, report: object = {}) => {
    goTo(hours);
    return sendReport(admin, certnameOf(host), {
      environment: environmentOf(host),
      time: hoursAgo(0),
      ...report,
    });
  };
  const flush = () => alice.query('mutation { deleteEnvironmentCache(environment: "production") }');
  const classify = (client, host: string, port: number) =>
    client.query(CLASSIFY, {
      certname: certnameOf(host),
      input: { classes: [{ name: 'db', parameters: { port } }] },
    });
  const wasRedHat = { os: { name: 'RedHat', family: 'RedHat', release: { major: '9' } } };

  goTo(121);
  await flush();
  for (const host of Object.keys(NODES).filter((each) => each !== 'laptop1')) {
    const earlier = host === 'db1' ? { ...wasRedHat, kernelrelease: '9.0' } : {};
    await sendFacts(admin, certnameOf(host), factsOf(host, earlier), environmentOf(host));
    await compile(server, host);
  }
  await classify(admin, 'db1', 5432);
  for (const host of ['web1', 'web2', 'web3']) await run(120, host);
  await sendFacts(admin, certnameOf('db1'), factsOf('db1', wasRedHat));

  goTo(100);
  writeFiles(code, {
    'environments/production/modules/web/metadata.json': JSON.stringify(moduleMetadata('acme-web', '2.0.0')),
  });
  await flush();
  for (const host of ['web1', 'web2']) await compile(server, host);
  await run(96, 'web1', failing('Service[web]', 'Could not start'));
  await run(50, 'web2');
  for (const hours of [48, 47, 46, 45]) await run(hours, 'db1', failing('Package[db]', 'No such package'));
  await run(40, 'db1', changing('File[/etc/motd]', 'absent', 'file', true));
  await run(20, 'db1', changing('Package[db]', '14', '16'));
  await sendFacts(admin, certnameOf('db1'), factsOf('db1', { system_uptime: { days: 0 } }));
  goTo(12);
  await classify(alice, 'db1', 5433);
  await classify(alice, 'db2', 6000);
  await run(10, 'db2', changing('File[/etc/motd]', 'absent', 'file', true));
  await sendFacts(admin, certnameOf('laptop1'), factsOf('laptop1'));
  await compile(server, 'laptop1');
  for (const host of ['laptop1', 'shop3']) await run(5, host);
  await run(4, 'shop2', PENDING);

  const latest = {
    web1: failing('Service[web]', 'Could not start'),
    web2: failing('Service[web]', 'Could not start'),
    laptop1: failing('Exec[vpn]', 'No network'),
    db1: { cached_catalog_status: 'explicitly_requested' },
    db2: RUNS.COMPILE_FAILED,
    shop1: PENDING,
    shop2: { noop: true },
    shop3: failedWith(missingClass(certnameOf('shop3'))),
    old1: {},
  };
  for (const [host, report] of Object.entries(latest)) await run(0.2, host, report);
}

export async function buildFleet(server: TestServer) {
  const { admin } = server;
  for (const slug of ['acme-web', 'acme-db', 'acme-spare', 'libs-stdlib', 'retail-shop', 'retail-till'])
    await publishModule(admin, slug, '1.0.0');
  for (const summary of ['First', 'Second']) await uploadCharm(admin, '~acme/jammy/proxy', { summary });
  for (const [host, [, , , , , days]] of Object.entries(NODES))
    if (days) await enrolNode(server, certnameOf(host), { ttlSeconds: days * 86_400 });
  await enrolNode(server, certnameOf('gone1'));
  await revokeNode(server, certnameOf('shop2'));
  await admin.query(
    'mutation ($pem: String!) { requestCertificate(certname: "new1.example.com", pem: $pem) }',
    await makeRequest(certnameOf('new1')).then(({ pem }) => ({ pem })),
  );
  await inThePast((goTo) => {
    goTo(122 * 3_600_000);
    return liveThroughFiveDays(server, (hours) => goTo(hours * 3_600_000));
  });
  await admin.query('mutation { deactivateNode(certname: "old1.example.com") { certname } }');
}
