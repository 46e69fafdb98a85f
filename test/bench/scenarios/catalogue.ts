import { USUAL_TEAMS, dataSet } from '../data/data-sets.js';
import { type Pace, compare } from '../measure.js';
import { startFleetgraph, startSubgraphs } from '../sides/fleetgraph.js';
import { startBareFastify, startStockApollo } from '../sides/scripts.js';
import { printComparison, printComparisonHead } from '../table.js';
import { CATALOGUE_READS, scattered } from './calls.js';

export async function catalogue(pace: Pace) {
  const flags = await dataSet(USUAL_TEAMS);
  const fleetgraph = await startFleetgraph(flags);
  const stock = await startStockApollo(flags.data, await startSubgraphs(flags));
  const bare = await startBareFastify(flags.data);
  printComparisonHead();
  for (const [name, toCall] of Object.entries(CATALOGUE_READS)) {
    const work = { name, calls: scattered(USUAL_TEAMS, toCall), warmUp: 3 };
    const [ours, ofStock, ofBare] = await compare([fleetgraph, stock, bare], work, pace);
    printComparison(name, stock.name, ours, ofStock, 5);
    printComparison(name, bare.name, ours, ofBare, 1 / 3);
  }
}
