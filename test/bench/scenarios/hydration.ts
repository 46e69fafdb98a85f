import { USUAL_TEAMS, dataSet } from '../data/data-sets.js';
import { viewerHeaders } from '../data/teams.js';
import { type Pace, compare, graphqlCall } from '../measure.js';
import { startFleetgraph } from '../sides/fleetgraph.js';
import { printComparison, printComparisonHead } from '../table.js';
import { CATALOGUE_READS, CONTRACT_QUERY, scattered } from './calls.js';

/** What the `hot` loaders are worth. Without them, a route should lose a quarter of its rate. */
export async function hydration(pace: Pace) {
  const flags = await dataSet(USUAL_TEAMS);
  const patch = new URL('../sides/without-hot-reads.js', import.meta.url).href;
  const sides = [await startFleetgraph(flags), await startFleetgraph(flags, ['--import', patch])];
  const viewer = await viewerHeaders(sides[0].admin);
  const reads = { ...CATALOGUE_READS, 'Contract query': () => graphqlCall(CONTRACT_QUERY, viewer) };
  printComparisonHead();
  for (const [name, toCall] of Object.entries(reads)) {
    const [ours, plain] = await compare(
      sides,
      { name, calls: scattered(USUAL_TEAMS, toCall), warmUp: 2 },
      pace,
    );
    printComparison(name, "TypeORM's find", ours, plain, 4 / 3);
  }
}
