// What the benchmarks' teams own, stored through the public APIs.
import { Random } from '../../../demo/random.js';
import { uploadCharm } from '../../support/charms.js';
import type { TestClient } from '../../support/client.js';
import { moduleMetadata, publishModule } from '../../support/modules.js';
import { facterFacts } from './facts.js';
import { writeFiles } from './files.js';
import { certificateRequest } from './requests.js';
import { BASE_MODULES, BASE_OWNER, BASE_VERSION, catalogOf, reportOf } from './runs.js';

export const SERVICES = ['web', 'database', 'cache', 'queue', 'proxy'];
export const NODES_PER_TEAM = 10;
const RELEASES_PER_MODULE = 10;
export const CONTRACT_NODES = 100;

export const teamName = (number: number) => `team${String(number).padStart(5, '0')}`;
export const nodeName = (owner: string, number: number) => `${owner}-host${number}.example.com`;

/** The one team that is stored through the APIs. The others are copies of it. */
export const MODEL_TEAM = teamName(0);

/** Alice's nodes are what the contract query finds. */
const OWNERS = { [MODEL_TEAM]: NODES_PER_TEAM, alice: CONTRACT_NODES };

function readme(service: string) {
  const paragraph = `This installs ${service}, writes its configuration and keeps the service running.\n\n`;
  return `# ${service}\n\n${paragraph.repeat(10)}`;
}

export function deployTeamCode(folder: string) {
  for (const owner of Object.keys(OWNERS)) {
    const deploy = (author: string, name: string, version: string) =>
      writeFiles(`${folder}/environments/${owner}/modules/${name}`, {
        'manifests/init.pp': `class ${name} {}\n`,
        'metadata.json': JSON.stringify(moduleMetadata(`${author}-${name}`, version)),
      });
    // The first module is deployed one release behind, which gives the reports something to find.
    for (const [index, service] of SERVICES.entries())
      deploy(owner, service, `1.${RELEASES_PER_MODULE - (index === 0 ? 2 : 1)}.0`);
    for (const name of BASE_MODULES) deploy(BASE_OWNER, name, BASE_VERSION);
  }
}

async function publish(admin: TestClient, owner: string, service: string) {
  const metadata = {
    summary: `Manages ${service} for ${owner}`,
    tags: [service],
    dependencies:
      service === 'web' ? [] : [{ name: `${owner}/web`, version_requirement: '>= 1.0.0 < 2.0.0' }],
    requirements: [{ name: 'puppet', version_requirement: '>= 7.0.0 < 9.0.0' }],
    operatingsystem_support: [{ operatingsystem: 'Debian', operatingsystemrelease: ['12'] }],
  };
  const files = { 'README.md': readme(service) };
  for (let minor = 0; minor < RELEASES_PER_MODULE; minor++) {
    await publishModule(admin, `${owner}-${service}`, `1.${minor}.0`, { metadata, files });
  }
  const relations = {
    provides: { service: { interface: service } },
    requires: { logs: { interface: 'syslog' } },
  };
  await uploadCharm(
    admin,
    `~${owner}/trusty/${service}`,
    { summary: `Runs ${service} for ${owner}`, tags: [service], ...relations },
    {
      ...files,
      'config.yaml': 'options:\n  port: { type: int, default: 8080, description: Where to listen. }\n',
    },
  );
}

export function factsOf(certname: string, random: Random) {
  const [hostname] = certname.split('.');
  const count = random.pick([2, 4, 8]);
  return {
    kernel: 'Linux',
    kernelrelease: '6.1.0-28-amd64',
    os: { name: 'Debian', family: 'Debian', architecture: 'amd64', release: { major: '12', full: '12.8' } },
    networking: { fqdn: certname, hostname, domain: 'example.com', ip: `10.0.0.${random.between(2, 250)}` },
    processors: { count },
    memory: { system: { total_bytes: count * 2 ** 32 } },
    system_uptime: { days: random.between(1, 240) },
    puppetversion: '7.23.0',
    is_virtual: true,
  };
}

async function addNode(admin: TestClient, owner: string, number: number, random: Random) {
  const certname = nodeName(owner, number);
  const service = SERVICES[number % SERVICES.length];
  const values = {
    ...facterFacts(certname, number, random),
    team: owner,
    juju_charms: [`cs:~${owner}/trusty/${service}-0`],
  };
  await admin.query(
    `mutation ($certname: String!, $owner: String!, $pem: String!, $ttl: Long, $facts: String!, $report: String!,
      $run: ImportedNodeInput!) {
      requestCertificate(certname: $certname, pem: $pem)
      signCertificate(certname: $certname, ttlSeconds: $ttl) { id }
      submitFacts(certname: $certname, environment: $owner, factsJson: $facts) { certname }
      importNode(certname: $certname, input: $run) { changed }
      submitReport(certname: $certname, reportJson: $report) { id }
    }`,
    {
      certname,
      owner,
      pem: await certificateRequest(certname),
      ttl: (number === 0 ? 400 : random.between(800, 1800)) * 86_400,
      facts: JSON.stringify({ name: certname, values, timestamp: new Date().toISOString() }),
      run: { lastSeenAt: new Date().toISOString(), catalog: catalogOf(owner, service) },
      report: JSON.stringify(reportOf(certname, owner, service, number === 0, random)),
    },
  );
}

export function addUser(admin: TestClient, login: string, roles: string[] = []) {
  return admin.query(
    `mutation ($login: String!, $roles: [Role!]) {
      createUser(input: { login: $login, password: "a long passphrase", roles: $roles }) { login }
    }`,
    { login, roles },
  );
}

export async function seedTeams(admin: TestClient) {
  const random = new Random('teams');
  await addUser(admin, 'alice');
  await addUser(admin, 'viewer', ['VIEWER']);
  for (const [owner, nodes] of Object.entries(OWNERS)) {
    for (const service of SERVICES) await publish(admin, owner, service);
    for (let number = 0; number < nodes; number++) await addNode(admin, owner, number, random);
  }
}

/** The header of someone who may read the fleet and do nothing else. */
export async function viewerHeaders(admin: TestClient) {
  const { createToken } = await admin.query(
    'mutation { createToken(input: { login: "viewer" }) { secret } }',
  );
  return { authorization: `Bearer ${createToken.secret}` };
}
