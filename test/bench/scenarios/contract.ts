import assert from 'node:assert/strict';
import { USUAL_TEAMS, dataSet, startMariadb } from '../data/data-sets.js';
import { viewerHeaders } from '../data/teams.js';
import { type Answer, type Call, type Pace, type Side, ask, compare, graphqlCall } from '../measure.js';
import { startFleetgraph, startSubgraphs } from '../sides/fleetgraph.js';
import { startHive } from '../sides/hive.js';
import { startStockApollo } from '../sides/scripts.js';
import { printComparison, printComparisonHead, rounded } from '../table.js';
import { CONTRACT_QUERY } from './calls.js';

// More callers than connections, because a router may merge requests that are the same in every byte.
const CALLERS = 32;

function wholeAnswer({ json }: Answer) {
  assert.equal(json.errors, undefined);
  const nodes = json.data.user.modules.items.flatMap(({ usedBy }) => usedBy.items);
  assert.equal(nodes.filter(({ certificate, charms }) => certificate && charms.items[0].owner).length, 100);
  return json;
}

/** A stranger sees Alice's modules, and nothing of the nodes that use them. */
async function checkFleetIsHidden(side: Side) {
  const { data, errors } = (await ask(side, graphqlCall(CONTRACT_QUERY))).json;
  assert.deepEqual(new Set(data.user.modules.items.map(({ usedBy }) => usedBy)), new Set([null]));
  assert.deepEqual(new Set(errors.map(({ extensions }) => extensions.code)), new Set(['UNAUTHENTICATED']));
}

export async function contract(pace: Pace) {
  const mariadb = await startMariadb();
  if (!mariadb) return console.log('Left out: MariaDB is not installed.');
  const flags = await dataSet(USUAL_TEAMS, mariadb);
  const fleetgraph = await startFleetgraph(flags);
  const subgraphs = await startSubgraphs(flags);
  const hive = await startHive(subgraphs);
  if (!hive) console.log('Hive Gateway is left out: npm could not install it.');
  const others = [await startStockApollo(flags.data, subgraphs), ...(hive ? [hive] : [])];
  for (const side of [fleetgraph, ...others]) await checkFleetIsHidden(side);

  const calls: Call[] = [];
  while (calls.length < CALLERS)
    calls.push(graphqlCall(CONTRACT_QUERY, await viewerHeaders(fleetgraph.admin)));
  const work = { name: "The README's query", calls, essence: wholeAnswer, warmUp: 5 };
  const [ours, ...theirs] = await compare([fleetgraph, ...others], work, pace);
  printComparisonHead();
  for (const [index, { name }] of others.entries()) printComparison(work.name, name, ours, theirs[index], 3);

  const onSqlite = await startFleetgraph(await dataSet(USUAL_TEAMS));
  const call = graphqlCall(CONTRACT_QUERY, await viewerHeaders(onSqlite.admin));
  const [{ perSecond }] = await compare([onSqlite], { ...work, calls: [call] }, pace);
  console.log(`\nOn SQLite: ${rounded(perSecond)}/s.`);
}
