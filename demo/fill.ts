import type { Client } from '../platform/graph/http-client.js';
import { addAccounts } from './accounts.js';
import { addArticles } from './articles.js';
import { addCharms } from './charms.js';
import { addModules } from './modules.js';
import { addNode } from './nodes.js';
import { Random } from './random.js';
import { planNodes } from './sample-nodes.js';

const NODES_AT_ONCE = 4;

export interface FleetOptions {
  nodes: number;
  seed: number;
  /** Of every sample user. */
  password: string;
  /** Told what is being added, and how many nodes that finished. */
  advance?: (label: string, nodes: number) => void;
}

/** Fills an empty server through its public APIs. Its code folder must hold what `deployCode` writes. */
export async function fillServer(
  admin: Client,
  { nodes, seed, password, advance }: FleetOptions,
  signal?: AbortSignal,
): Promise<void> {
  // Each part draws from its own sequence, so the order in which requests finish changes nothing.
  const randomFor = (part: string): Random => new Random(`${seed} ${part}`);
  advance?.('accounts and catalogues', 0);
  const actAs = await addAccounts(admin, password);
  await Promise.all([addModules(actAs, randomFor('modules')), addCharms(actAs, randomFor('charms'))]);
  await addArticles(actAs);
  const planned = planNodes(nodes, randomFor('fleet'));
  for (let start = 0; start < nodes && !signal?.aborted; start += NODES_AT_ONCE) {
    const batch = planned.slice(start, start + NODES_AT_ONCE);
    await Promise.all(batch.map((node) => addNode(actAs, node, randomFor(node.certname))));
    advance?.('nodes', batch.length);
  }
}
