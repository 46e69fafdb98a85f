import type { Client } from '../platform/graph/http-client.js';
import { DAY_MS, HOUR_MS } from '../platform/units.js';
import type { ActAs } from './accounts.js';
import type { Agents } from './agents.js';
import { certificateRequest } from './certificate-request.js';
import {
  AddConnection,
  ClassifyNode,
  RequestCertificate,
  RevokeCertificate,
  SignCertificate,
} from './operations.generated.js';
import type { Random } from './random.js';
import { type SampleNode, classesOf, hasRuns } from './sample-nodes.js';
import { type Happening, RUN_INTERVAL_MS } from './timeline.js';

const HISTORY_MS = 14 * DAY_MS;
/** To save time, a fleet is given only about this many of each round of older runs. */
const RUNS_IN_A_ROUND = 100;

function lifetimeMs({ trouble, troubled, enrolled }: SampleNode, random: Random): number {
  if (trouble === 'expired') return enrolled - troubled;
  const daysLeft =
    trouble === 'expiring' ? random.between(2, 28) : random.between(16, 180) + random.between(16, 180);
  return enrolled + daysLeft * DAY_MS;
}

/** How long ago each run was, latest first. */
function runTimes({ trouble, troubled }: SampleNode, fleetSize: number, random: Random): number[] {
  const stopped = trouble === 'silent' || trouble === 'revoked' || trouble === 'expired';
  const last = (stopped ? troubled : 0) + random.fraction() * RUN_INTERVAL_MS;
  const count = Math.ceil((HISTORY_MS - last) / RUN_INTERVAL_MS);
  const turn = random.between(0, fleetSize);
  const oneIn = Math.max(Math.ceil(fleetSize / RUNS_IN_A_ROUND), 2);
  return Array.from({ length: count }, (_, index) => last + index * RUN_INTERVAL_MS).filter(
    (_, index) => index === 0 || index === count - 1 || (index + turn) % oneIn === 0,
  );
}

function connect(operator: Client, { certname, address }: SampleNode, random: Random): Promise<unknown> {
  const parameters = { hostname: address, user: 'deploy', 'run-as': 'root', port: 22 };
  const sensitiveParameters = { password: `sample-${random.hex(12)}` };
  return operator.run(AddConnection, {
    input: { certnames: [certname], type: 'SSH', duplicates: 'ERROR', parameters, sensitiveParameters },
  });
}

/** As much of a node's life as its trouble allows. */
export function nodeHappenings(
  actAs: ActAs,
  agents: Agents,
  node: SampleNode,
  fleetSize: number,
  random: Random,
): Happening[] {
  const { certname, trouble, troubled, enrolled, movedToChrony } = node;
  const operator = actAs(random.pick(['alice', 'bruno', 'dara', 'dara']));
  const request = async (): Promise<unknown> =>
    operator.run(RequestCertificate, { certname, pem: await certificateRequest(certname) });
  const classify = (ago: number): Promise<unknown> =>
    operator.run(ClassifyNode, {
      certname,
      input: { classes: classesOf(node, ago).map((name) => ({ name })) },
    });
  if (trouble === 'agentless') return [{ ago: enrolled, run: () => connect(operator, node, random) }];
  if (trouble === 'pending') return [{ ago: random.fraction() * 30 * HOUR_MS, run: request }];

  const enrol = async (): Promise<void> => {
    await request();
    await operator.run(SignCertificate, { certname, ttlSeconds: lifetimeMs(node, random) / 1000 });
    if (!hasRuns(node)) return;
    await classify(enrolled);
    if (trouble === 'revoked' || node.role === 'db') await connect(operator, node, random);
  };
  const happenings: Happening[] = [{ ago: enrolled, run: enrol }];
  if (!hasRuns(node)) return happenings;
  if (movedToChrony !== null && movedToChrony < enrolled)
    happenings.push({ ago: movedToChrony, run: () => classify(movedToChrony) });
  if (trouble === 'revoked')
    happenings.push({ ago: troubled, run: () => actAs('dara').run(RevokeCertificate, { certname }) });
  for (const [index, ago] of runTimes(node, fleetSize, random).entries())
    happenings.push({ ago, run: () => agents.run(node, ago, index === 0, random) });
  return happenings;
}
