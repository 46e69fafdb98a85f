import { codeFolder, inClasses, sendFacts, sendReport } from '../nodes/fleet.js';
import { uploadCharm } from './charms.js';
import { publishModule } from './modules.js';
import { enrolNode } from './nodes.js';
import type { TestServer } from './server.js';

export const CONTRACT_QUERY = `{ user(login: "alice") { modules { items { slug
  usedBy { items { certname certificate { state notAfter } charms { items { name owner { login } } } } } } } } }`;

/** The --code folder that `seedFleet` counts on. */
export function fleetCode() {
  return codeFolder({ production: { web: 'alice-web@1.0.0' } });
}

export async function addFleetNode(server: TestServer, certname: string) {
  const node = await enrolNode(server, certname);
  await sendFacts(node, certname, { juju_charms: ['cs:~alice/trusty/shop-0'] });
  await sendReport(node, certname, { resource_statuses: inClasses('Web') });
  return node;
}

/** One of each linked thing: alice, her module and her charm, and a node that runs both. */
export async function seedFleet(server: TestServer) {
  const alice = await server.addUser('alice');
  await publishModule(alice, 'alice-web', '1.0.0');
  await uploadCharm(alice, '~alice/trusty/shop');
  return { alice, node: await addFleetNode(server, 'web1.test') };
}
