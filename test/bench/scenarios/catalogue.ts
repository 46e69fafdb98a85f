import { USUAL_TEAMS, dataSet, startMariadb } from '../data/data-sets.js';
import { type Pace, compare } from '../measure.js';
import { startFleetgraph, startSubgraphs } from '../sides/fleetgraph.js';
import { startBareFastify, startStockApollo } from '../sides/scripts.js';
import { printComparison, printComparisonHead, rounded } from '../table.js';
import { CATALOGUE_READS, scattered } from './calls.js';

export async function catalogue(pace: Pace) {
  const mariadb = await startMariadb();
  if (!mariadb) return console.log('Left out: MariaDB is not installed.');
  const flags = await dataSet(USUAL_TEAMS, mariadb);
  const fleetgraph = await startFleetgraph(flags);
  const stock = await startStockApollo(flags.data, await startSubgraphs(flags));
  const bare = await startBareFastify(flags.database!);
  const onSqlite = await startFleetgraph(await dataSet(USUAL_TEAMS));
  const besides: string[] = [];
  printComparisonHead();
  for (const [name, toCall] of Object.entries(CATALOGUE_READS)) {
    const work = { name, calls: scattered(USUAL_TEAMS, toCall), warmUp: 3 };
    const [ours, ofStock, ofBare] = await compare([fleetgraph, stock, bare], work, pace);
    printComparison(name, stock.name, ours, ofStock, 5);
    printComparison(name, bare.name, ours, ofBare, 1 / 2);
    const [{ perSecond }] = await compare([onSqlite], work, pace);
    besides.push(`${name}, ${rounded(perSecond)}/s`);
  }
  console.log(`\nOn SQLite: ${besides.join('; ')}.`);
}
