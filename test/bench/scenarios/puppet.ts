import assert from 'node:assert/strict';
import { X509Certificate } from 'node:crypto';
import { rmSync } from 'node:fs';
import { Random } from '../../../demo/random.js';
import { CATALOG_SIZES, deployPuppetCode } from '../data/puppet-code.js';
import { NODE_KEY, NODE_PUBLIC_KEY, certificateRequest } from '../data/requests.js';
import { factsOf } from '../data/teams.js';
import {
  type Call,
  type Pace,
  type Side,
  type Work,
  ask,
  compare,
  generateLoad,
  inRounds,
} from '../measure.js';
import { cacheFolder } from '../processes.js';
import { startFleetgraph } from '../sides/fleetgraph.js';
import { hasPuppetServer, startPuppetServer } from '../sides/puppet-server.js';
import { printComparison, printComparisonHead } from '../table.js';

const NODE = 'node.example.com';
const SIGNED_PER_ROUND = 100;
const JSON_TYPE = 'application/json';

const pick = (record: object, ...keys: string[]) =>
  keys.map((key) => record[key] ?? assert.fail(`No ${key}.`));

function read(path: string, accept = JSON_TYPE): Call[] {
  return [{ path: `${path}?environment=production`, headers: { accept } }];
}

const NODE_READS: Work[] = [
  {
    name: 'node',
    calls: read(`/puppet/v3/node/${NODE}`),
    essence: ({ json }) => pick(json, 'name', 'environment'),
  },
  {
    name: 'file_metadata',
    calls: read('/puppet/v3/file_metadata/modules/site/motd'),
    essence: ({ json }) => pick(json, 'path', 'type', 'checksum', 'mode', 'owner'),
  },
  {
    name: 'file_content',
    calls: read('/puppet/v3/file_content/modules/site/motd', 'application/octet-stream'),
    essence: ({ text }) => text,
  },
];

const STATUS_READ: Work = {
  name: 'certificate_status',
  calls: read(`/puppet-ca/v1/certificate_status/${NODE}`),
  essence: ({ json }) => pick(json, 'name', 'state'),
};

/** The facts differ from one request to the next, as an agent's do. */
function catalogWork(environment: string, size: number): Work {
  const random = new Random('facts');
  const headers = { accept: JSON_TYPE, 'content-type': 'application/x-www-form-urlencoded' };
  const calls = Array.from({ length: 200 }, () => {
    const facts = encodeURIComponent(JSON.stringify({ name: NODE, values: factsOf(NODE, random) }));
    const body = new URLSearchParams({ environment, facts_format: JSON_TYPE, facts }).toString();
    return { path: `/puppet/v3/catalog/${NODE}?environment=${environment}`, headers, body };
  });
  return {
    name: `Catalog, ${size} resources`,
    calls,
    connections: 4,
    essence({ json }) {
      assert.equal(json.resources.length, size);
      return pick(json, 'resources', 'edges', 'classes');
    },
  };
}

async function requestCall(certname: string): Promise<Call> {
  const path = `/puppet-ca/v1/certificate_request/${certname}`;
  return {
    method: 'PUT',
    path,
    headers: { 'content-type': 'text/plain' },
    body: await certificateRequest(certname),
  };
}

function signCall(certname: string): Call {
  const path = `/puppet-ca/v1/certificate_status/${certname}`;
  return { method: 'PUT', path, headers: { 'content-type': JSON_TYPE }, body: '{"desired_state":"signed"}' };
}

async function signedCertificate(side: Side, certname: string) {
  const { text } = await ask(side, { path: `/puppet-ca/v1/certificate/${certname}` });
  assert.ok(new X509Certificate(text).verify(new X509Certificate(side.tls!.ca).publicKey));
  return text;
}

/** The same server, as a node sees it. */
async function asNode(side: Side): Promise<Side> {
  await ask(side, await requestCall(NODE));
  await ask(side, signCall(NODE));
  return { ...side, tls: { ca: side.tls!.ca, cert: await signedCertificate(side, NODE), key: NODE_KEY } };
}

/** One after another, as `puppetserver ca sign --all` does. */
async function signBatch(side: Side, batch: string) {
  const names = Array.from({ length: SIGNED_PER_ROUND }, (_, index) => `${batch}-${index}.example.com`);
  await generateLoad({ ...side, calls: await Promise.all(names.map(requestCall)), connections: 1 });
  const sample = await generateLoad({ ...side, calls: names.map(signCall), connections: 1 });
  await signedCertificate(side, names.at(-1)!);
  return sample;
}

/** A new server, as a client of its CA sees it. */
async function startOurs(code: string): Promise<Side> {
  rmSync(cacheFolder('data', 'puppet'), { recursive: true });
  const server = await startFleetgraph({ data: cacheFolder('data', 'puppet'), code });
  const { issueCertificate } = await server.admin.query(
    'mutation ($input: IssueCertificateInput!) { issueCertificate(input: $input) { pem } }',
    { input: { certname: 'admin.example.com', publicKey: NODE_PUBLIC_KEY, caClient: true } },
  );
  const { text: ca } = await ask(server, { path: '/puppet-ca/v1/certificate/ca' });
  return { ...server, url: server.puppetUrl, tls: { ca, cert: issueCertificate.pem, key: NODE_KEY } };
}

export async function puppet(pace: Pace) {
  if (!hasPuppetServer()) return;
  const code = deployPuppetCode();
  const admins = [await startOurs(code), await startPuppetServer(code, { fresh: true })];
  const nodes = await Promise.all(admins.map(asNode));
  const measure = async (sides: Side[], work: Work, goal: number) => {
    // The JVM takes a long while to reach its speed.
    const [ours, theirs] = await compare(sides, { warmUp: 4, ...work }, pace);
    printComparison(work.name, 'Puppet Server', ours, theirs, goal);
  };
  printComparisonHead();
  for (const [environment, size] of Object.entries(CATALOG_SIZES)) {
    await measure(nodes, { ...catalogWork(environment, size), warmUp: 10 }, 2);
  }
  for (const work of NODE_READS) await measure(nodes, work, 10);
  await measure(admins, STATUS_READ, 10);
  for (const side of admins) await signBatch(side, 'warm');
  const [ours, theirs] = await inRounds(admins, pace.rounds, (side, round) =>
    signBatch(side, `round${round}`),
  );
  printComparison(`Signing ${SIGNED_PER_ROUND} requests`, 'Puppet Server', ours, theirs, 3);
}
