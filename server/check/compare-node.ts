import type { RequestIdentity } from '../../platform/caller.js';
import { PublicError } from '../../platform/errors.js';
import type { GraphClient } from '../../platform/graph/operation.js';
import { type Difference, compareCatalogs, readCatalog } from './catalog-diff.js';
import type { OldServer } from './old-server.js';
import { CompileSample } from './operations.generated.js';
import { nodeNameOf, readSample } from './samples.js';

// A check has no gateway to route it.
const COMPILE = { ...CompileSample, subgraph: 'environments' };

export interface NodeComparison {
  certname: string;
  result: 'same' | 'different' | 'failed';
  /** Why there is no pair of catalogs. */
  error: string | null;
  resourceCount: number | null;
  differences: Difference[];
  /** Those that the old server also has with itself, such as a time or a random password. */
  varying: Difference[];
}

function keyOf({ subject, attribute }: Difference): string {
  return `${subject}\0${attribute}`;
}

/** Both servers get the same facts and the same `$trusted`, which the old one would not work out on this route. */
export async function compareNode(
  graph: GraphClient,
  identity: RequestIdentity,
  oldServer: OldServer,
  factsFile: string,
): Promise<NodeComparison> {
  let certname = nodeNameOf(factsFile);
  let step = 'Its facts cannot be read';
  try {
    const sample = readSample(factsFile);
    certname = sample.certname;
    step = 'Its certificate cannot be read';
    const extensions = await oldServer.extensionsOf(certname);
    step = 'It does not compile here';
    const factsJson = `{"name":${JSON.stringify(certname)},"values":${sample.valuesJson}}`;
    const input = { certname, environment: sample.environment, factsJson, extensions };
    const { document, trustedJson } = (await graph.run(COMPILE, { input }, identity)).compileCustomCatalog;
    const ours = readCatalog(document.body);
    step = 'It does not compile on the old server';
    const old = readCatalog(await oldServer.compile(sample, trustedJson));
    let found = compareCatalogs(old, ours);
    // Puppet Server 7 writes such values as text on this route, though not for agents.
    if (found.some((difference) => JSON.stringify(difference.new).includes('"__ptype"'))) {
      const plain = await graph.run(COMPILE, { input: { ...input, plainJson: true } }, identity);
      const asText = compareCatalogs(old, readCatalog(plain.compileCustomCatalog.document.body));
      if (asText.length < found.length) found = asText;
    }
    const again = found.length === 0 ? old : readCatalog(await oldServer.compile(sample, trustedJson));
    const unsteady = new Set(compareCatalogs(old, again).map(keyOf));
    const differences = found.filter((difference) => !unsteady.has(keyOf(difference)));
    return {
      certname,
      result: differences.length === 0 ? 'same' : 'different',
      error: null,
      resourceCount: ours.resources.length,
      differences,
      varying: found.filter((difference) => unsteady.has(keyOf(difference))),
    };
  } catch (error) {
    if (!(error instanceof PublicError)) throw error;
    const message = `${step}: ${error.message}`;
    return { certname, result: 'failed', error: message, resourceCount: null, differences: [], varying: [] };
  }
}
