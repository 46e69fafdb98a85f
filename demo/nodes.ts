import type { Client } from '../platform/graph/http-client.js';
import type { ActAs } from './accounts.js';
import { certificateRequest } from './certificate-request.js';
import { type Outcome, factsJson, reportJson } from './node-documents.js';
import {
  AddConnection,
  DescribeNode,
  RequestCertificate,
  RevokeCertificate,
  SignCertificate,
  SubmitReport,
} from './operations.generated.js';
import type { Random } from './random.js';
import type { SampleNode } from './sample-nodes.js';

const MINUTE_MS = 60_000;
const DAY_SECONDS = 86_400;
const RUN_INTERVAL_MS = 30 * MINUTE_MS;
const RUNS = 3;

function lifetimeSeconds({ trouble }: SampleNode, random: Random): number {
  // The CA backdates nothing, so an expired certificate is one that lasted a second.
  if (trouble === 'expired') return 1;
  if (trouble === 'expiring') return random.between(2, 28) * DAY_SECONDS;
  return (random.between(16, 180) + random.between(16, 180)) * DAY_SECONDS;
}

function minutesSinceLastRun({ trouble }: SampleNode, random: Random): number {
  const quiet = trouble === 'silent' || trouble === 'revoked';
  return quiet ? random.between(30, 12 * 24) * 60 : random.between(1, 29);
}

async function sendRuns(operator: Client, node: SampleNode, random: Random): Promise<void> {
  const { certname, environment } = node;
  const lastRun = Date.now() - minutesSinceLastRun(node, random) * MINUTE_MS;
  const input = { environment, classes: node.classes.map((name) => ({ name })) };
  await operator.run(DescribeNode, {
    certname,
    environment,
    input,
    factsJson: factsJson(node, lastRun, random),
  });
  for (let back = RUNS - 1; back >= 0; back--) {
    const usual: Outcome = random.chance(0.18) ? 'changed' : 'unchanged';
    const outcome = node.trouble === 'failed' && back < 2 ? 'failed' : usual;
    await operator.run(SubmitReport, {
      certname,
      reportJson: reportJson(node, outcome, lastRun - back * RUN_INTERVAL_MS, random),
    });
  }
}

async function connect(operator: Client, { certname }: SampleNode, random: Random): Promise<void> {
  const parameters = { hostname: certname, user: 'deploy', 'run-as': 'root', port: 22 };
  const sensitiveParameters = { password: `sample-${random.hex(12)}` };
  await operator.run(AddConnection, {
    input: { certnames: [certname], type: 'SSH', duplicates: 'ERROR', parameters, sensitiveParameters },
  });
}

/** Takes a node through as much of its life as its trouble allows. */
export async function addNode(actAs: ActAs, node: SampleNode, random: Random): Promise<void> {
  const { certname, trouble } = node;
  const operator = actAs(random.pick(['alice', 'bruno', 'dara', 'dara']));
  if (trouble === 'agentless') return connect(operator, node, random);
  await operator.run(RequestCertificate, { certname, pem: await certificateRequest(certname) });
  if (trouble === 'pending') return;
  await operator.run(SignCertificate, { certname, ttlSeconds: lifetimeSeconds(node, random) });
  if (trouble === 'unused-certificate') return;
  await sendRuns(operator, node, random);
  if (trouble === 'revoked' || node.role === 'db') await connect(operator, node, random);
  if (trouble === 'revoked') await actAs('dara').run(RevokeCertificate, { certname });
}
