import assert from 'node:assert/strict';
import { deployPuppetCode } from '../data/puppet-code.js';
import { type Call, type Pace, type Side, type Work, compare, generateLoad, inRounds } from '../measure.js';
import { asNode, requestCall, signCall, signedCertificate, startOurs } from '../sides/enrolment.js';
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

/** One after another, as `puppetserver ca sign --all` does. */
async function signBatch(side: Side, batch: string) {
  const names = Array.from({ length: SIGNED_PER_ROUND }, (_, index) => `${batch}-${index}.example.com`);
  await generateLoad({ ...side, calls: await Promise.all(names.map(requestCall)), connections: 1 });
  const sample = await generateLoad({ ...side, calls: names.map(signCall), connections: 1 });
  await signedCertificate(side, names.at(-1)!);
  return sample;
}

export async function puppet(pace: Pace) {
  if (!hasPuppetServer()) return;
  const code = deployPuppetCode();
  const admins = [await startOurs({ code }), await startPuppetServer(code, { fresh: true })];
  const nodes = await Promise.all(admins.map((side) => asNode(side, NODE)));
  const measure = async (sides: Side[], work: Work, goal: number) => {
    // The JVM takes a long while to reach its speed.
    const [ours, theirs] = await compare(sides, { warmUp: 4, ...work }, pace);
    printComparison(work.name, 'Puppet Server', ours, theirs, goal);
  };
  printComparisonHead();
  for (const work of NODE_READS) await measure(nodes, work, 10);
  await measure(admins, STATUS_READ, 10);
  for (const side of admins) await signBatch(side, 'warm');
  const [ours, theirs] = await inRounds(admins, pace.rounds, (side, round) =>
    signBatch(side, `round${round}`),
  );
  printComparison(`Signing ${SIGNED_PER_ROUND} requests`, 'Puppet Server', ours, theirs, 3);
}
