import { BlobStore } from '../platform/blobs/blob-store.js';
import { withDeadlines } from '../platform/graph/deadlines.js';
import { LocalSubgraph } from '../platform/graph/local-subgraph.js';
import type { SubgraphDefinition } from '../platform/graph/subgraph.js';
import type { Storage } from '../platform/storage.js';
import { blogSubgraph } from '../subgraphs/blog/index.js';
import { certificatesSubgraph } from '../subgraphs/certificates/index.js';
import { charmsSubgraph } from '../subgraphs/charms/index.js';
import { environmentsSubgraph } from '../subgraphs/environments/index.js';
import { modulesSubgraph } from '../subgraphs/modules/index.js';
import { nodesSubgraph } from '../subgraphs/nodes/index.js';
import { usersSubgraph } from '../subgraphs/users/index.js';
import type { Runtime } from './runtime.js';

export const subgraphDefinitions: readonly SubgraphDefinition[] = [
  // First, so that a new CA's key is made in the background while the others start.
  certificatesSubgraph,
  usersSubgraph,
  blogSubgraph,
  modulesSubgraph,
  charmsSubgraph,
  nodesSubgraph,
  environmentsSubgraph,
];

/** Makes a subgraph in this process reachable by the others. */
export function addLocalSubgraph(
  definition: SubgraphDefinition,
  { settings, logger, signer, endpoints, metrics, visits, onStop }: Runtime,
  { database, vault, blobCache }: Storage,
): LocalSubgraph {
  const { name } = definition;
  const subgraph = new LocalSubgraph(withDeadlines(definition, visits), {
    subgraph: name,
    settings,
    logger: logger.child({ subgraph: name }),
    database,
    blobs: new BlobStore(name, database, blobCache),
    vault,
    signer,
    graph: endpoints,
  });
  endpoints.add(name, subgraph);
  metrics.watchSubgraph(subgraph);
  onStop(() => subgraph.close());
  return subgraph;
}

export async function startLocalSubgraph(
  definition: SubgraphDefinition,
  runtime: Runtime,
  storage: Storage,
): Promise<LocalSubgraph> {
  const subgraph = addLocalSubgraph(definition, runtime, storage);
  await subgraph.start();
  return subgraph;
}
