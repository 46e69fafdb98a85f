import { USUAL_TEAMS, dataSet, startMariadb } from '../data/data-sets.js';
import { viewerHeaders } from '../data/teams.js';
import { type Pace, generateLoad, graphqlCall, median } from '../measure.js';
import { startFleetgraph } from '../sides/fleetgraph.js';
import { printHead, printRow, rounded } from '../table.js';
import { CATALOGUE_READS, CONTRACT_QUERY, scattered } from './calls.js';

/** One server and then two on one MariaDB, with the same connections spread over them. */
export async function replicas({ rounds, seconds }: Pace) {
  const mariadb = await startMariadb();
  if (!mariadb) return console.log('Left out: MariaDB is not installed.');
  const flags = await dataSet(USUAL_TEAMS, mariadb);
  const [first, second] = [await startFleetgraph(flags), await startFleetgraph(flags)];
  const viewer = await viewerHeaders(first.admin);
  const reads = { ...CATALOGUE_READS, "The README's query": () => graphqlCall(CONTRACT_QUERY, viewer) };
  printHead('Work', 'One replica', 'Two', 'Ratio');
  for (const [name, toCall] of Object.entries(reads)) {
    const load = { url: first.url, calls: scattered(USUAL_TEAMS, toCall), connections: 32, seconds };
    await generateLoad({ ...load, replica: second.url, seconds: seconds * 4 });
    const rates: number[][] = [[], []];
    for (let round = 0; round < rounds; round++) {
      rates[0].push((await generateLoad(load)).perSecond);
      rates[1].push((await generateLoad({ ...load, replica: second.url })).perSecond);
    }
    const [one, two] = rates.map(median);
    printRow(name, `${rounded(one)}/s`, `${rounded(two)}/s`, rounded(two / one));
  }
}
