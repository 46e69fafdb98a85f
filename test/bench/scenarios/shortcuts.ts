import { USUAL_TEAMS, dataSet, startMariadb } from '../data/data-sets.js';
import { viewerHeaders } from '../data/teams.js';
import { type Pace, compare, graphqlCall } from '../measure.js';
import { startFleetgraph } from '../sides/fleetgraph.js';
import { printHead, printRow, rounded } from '../table.js';
import { CATALOGUE_READS, CONTRACT_QUERY, scattered } from './calls.js';

const SHORTCUTS = ['forwarding', 'specializing', 'compiling', 'hydrating', 'sharing'];

/** What each shortcut is worth on MariaDB: our rate, divided by the rate with that one taken out. */
export async function shortcuts(pace: Pace) {
  const mariadb = await startMariadb();
  if (!mariadb) return console.log('Left out: MariaDB is not installed.');
  const flags = await dataSet(USUAL_TEAMS, mariadb);
  const sides = [await startFleetgraph(flags)];
  for (const name of SHORTCUTS) {
    const patch = new URL(`../sides/without-shortcut.js?${name}`, import.meta.url).href;
    sides.push(await startFleetgraph(flags, ['--import', patch]));
  }
  const viewer = await viewerHeaders(sides[0].admin);
  const reads = { ...CATALOGUE_READS, "The README's query": () => graphqlCall(CONTRACT_QUERY, viewer) };
  printHead('Work', 'As built', ...SHORTCUTS.map((name) => name[0].toUpperCase() + name.slice(1)));
  for (const [name, toCall] of Object.entries(reads)) {
    const work = { name, calls: scattered(USUAL_TEAMS, toCall), warmUp: 2 };
    const [ours, ...without] = (await compare(sides, work, pace)).map(({ perSecond }) => perSecond);
    printRow(name, `${rounded(ours)}/s`, ...without.map((rate) => rounded(ours / rate)));
  }
}
