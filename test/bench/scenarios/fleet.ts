// Filters and counts across domains, on a large fleet in MariaDB.
import assert from 'node:assert/strict';
import mysql from 'mysql2/promise';
import { shapeOf } from '../../../platform/database/entity.js';
import { subgraphDefinitions } from '../../../server/subgraphs.js';
import { WHOLE_TEAMS } from '../data/copies.js';
import { dataSet, startMariadb } from '../data/data-sets.js';
import { SYSTEMS } from '../data/facts.js';
import { BASE_OWNER, BASE_VERSION } from '../data/runs.js';
import {
  CONTRACT_NODES,
  NODES_PER_TEAM,
  SERVICES,
  nodeName,
  teamName,
  viewerHeaders,
} from '../data/teams.js';
import { type Pace, ask, graphqlCall, median } from '../measure.js';
import { startFleetgraph } from '../sides/fleetgraph.js';
import { judged, printHead, printRow, rounded } from '../table.js';
import type { FleetOptions } from './resources.js';

const GOAL_MS = 1000;
const PAGE = 20;

/** What the seeding makes of each node. The first of each owner fails, and its certificate lasts 400 days. */
function seededNodes(teams: number) {
  const owners = Array.from({ length: teams }, (_, team) => [teamName(team), NODES_PER_TEAM] as const);
  return [['alice', CONTRACT_NODES] as const, ...owners].flatMap(([owner, size]) =>
    Array.from({ length: size }, (_, number) => ({
      certname: nodeName(owner, number),
      owner,
      isFirst: number === 0,
      os: SYSTEMS[number % SYSTEMS.length],
      service: SERVICES[number % SERVICES.length],
    })),
  );
}

type Seeded = ReturnType<typeof seededNodes>[number];

interface Question {
  query: string;
  answer: (nodes: Seeded[]) => unknown;
}

function listing(filter: string, passes: (node: Seeded) => boolean): Question {
  return {
    query: `{ answer: nodes(filter: ${filter}, first: ${PAGE}) { totalCount items { certname } } }`,
    answer(nodes) {
      const certnames = nodes.filter(passes).map(({ certname }) => certname);
      assert.notEqual(certnames.length, 0);
      const items = certnames.sort().slice(0, PAGE);
      return { totalCount: certnames.length, items: items.map((certname) => ({ certname })) };
    },
  };
}

function counting(groupBy: string, keysOf: (node: Seeded) => string[]): Question {
  return {
    query: `{ answer: nodeCounts(groupBy: ${groupBy}, first: ${PAGE}) { totalCount items { keys count } } }`,
    answer(nodes) {
      const counts = new Map<string, number>();
      for (const id of nodes.map((node) => keysOf(node).join('\t')))
        counts.set(id, (counts.get(id) ?? 0) + 1);
      const groups = [...counts].sort(
        ([left, many], [right, more]) => more - many || (left < right ? -1 : 1),
      );
      const items = groups.slice(0, PAGE).map(([id, count]) => ({ keys: id.split('\t'), count }));
      return { totalCount: counts.size, items };
    },
  };
}

const QUESTIONS: Record<string, Question> = {
  'Filter: failing, expiring, of one module owner': listing(
    `{ health: [FAILED, COMPILE_FAILED], certificate: { expiresWithinDays: 500 }, module: { owner: "${teamName(1)}" } }`,
    ({ isFirst, owner }) => isFirst && owner === teamName(1),
  ),
  'Filter: a fact, a valid certificate, a common module': listing(
    `{ facts: [{ path: "os.family", equals: "RedHat" }], certificate: { valid: true }, module: { owner: "${BASE_OWNER}" } }`,
    ({ os }) => os.family === 'RedHat',
  ),
  'Filter: a class, a valid certificate, a range of versions': listing(
    `{ class: "web", certificate: { valid: true }, module: { slug: "${BASE_OWNER}-ntp", version: "3.x" } }`,
    ({ service }) => service === 'web',
  ),
  // Harder than a real fleet: each team has modules of its own, so there is a release in use for every two nodes.
  'Filter: a class, an expiring certificate, an outdated module': listing(
    '{ class: "ntp", certificate: { expiresWithinDays: 500 }, module: { outdated: true } }',
    ({ isFirst }) => isFirst,
  ),
  'Count by two facts': counting('[{ fact: "os.name" }, { fact: "os.release.major" }]', ({ os }) => [
    os.name,
    os.release.major,
  ]),
  'Count by a fact and a module version': counting(
    `[{ fact: "os.name" }, { moduleVersion: "${BASE_OWNER}-ntp" }]`,
    ({ os }) => [os.name, BASE_VERSION],
  ),
  'Count by status and environment': counting('[{ field: STATUS }, { field: ENVIRONMENT }]', (node) => [
    node.isFirst ? 'FAILED' : 'UNCHANGED',
    node.owner,
  ]),
  'Count by a fact and certificate state': counting(
    '[{ fact: "os.family" }, { field: CERTIFICATE_STATE }]',
    ({ os }) => [os.family, 'SIGNED'],
  ),
  'Suggest fact paths': {
    query: '{ answer: factPaths(startsWith: "os.rel") }',
    answer: () => ['os.release', 'os.release.full', 'os.release.major', 'os.release.minor'],
  },
  "Suggest a fact's values": {
    query: '{ answer: factValues(path: "os.name", startsWith: "R") }',
    answer: () => ['RedHat', 'Rocky'],
  },
  'Suggest classes': {
    query: '{ answer: classNames(startsWith: "ntp") }',
    answer: () => ['ntp', 'ntp::config', 'ntp::install'],
  },
};

/** Measured on a fleet that is too small to be trimmed. Modules and charms are left out. */
async function printSizes(mariadb: string) {
  const { database } = await dataSet(WHOLE_TEAMS, mariadb);
  const names = subgraphDefinitions
    .filter(({ name }) => ['nodes', 'certificates'].includes(name))
    .flatMap(({ entities }) => entities.map((entity) => shapeOf(entity).name));
  const connection = await mysql.createConnection(database!);
  const [tables] = await connection
    .query<any[]>(
      `SELECT table_name AS name, data_length + index_length AS bytes FROM information_schema.tables
       WHERE table_schema = DATABASE() AND table_name IN (?) ORDER BY bytes DESC`,
      [names],
    )
    .finally(() => connection.end());
  const nodes = WHOLE_TEAMS * NODES_PER_TEAM + CONTRACT_NODES;
  const size = (some: any[]) =>
    `${rounded(some.reduce((sum, { bytes }) => sum + bytes, 0) / nodes / 1000)} MB`;
  printHead('Table', 'For each 1,000 nodes, with one report each');
  for (const table of tables.slice(0, 5)) printRow(table.name, size([table]));
  printRow('The others', size(tables.slice(5)));
  printRow('All', size(tables));
}

export async function fleet({ nodes = 100_000, rounds }: Pace & FleetOptions) {
  const mariadb = await startMariadb();
  if (!mariadb) return console.log('Skipped: this needs mariadb-server.');
  const teams = Math.max(Math.ceil(nodes / NODES_PER_TEAM), 2);
  const seeded = seededNodes(teams);
  const server = await startFleetgraph({
    ...(await dataSet(teams, mariadb)),
    // The data may have been seeded long ago.
    'silent-after-minutes': 1_000_000,
  });
  const viewer = await viewerHeaders(server.admin);
  printHead(
    `Work, on ${seeded.length.toLocaleString('en-US')} nodes`,
    'First time, ms',
    'Median, ms',
    'Goal',
  );
  for (const [name, { query, answer }] of Object.entries(QUESTIONS)) {
    const expected = { data: { answer: answer(seeded) } };
    const times: number[] = [];
    for (let round = 0; round <= rounds; round++) {
      const started = performance.now();
      const { json } = await ask(server, graphqlCall(query, viewer));
      times.push(performance.now() - started);
      assert.deepEqual(json, expected);
    }
    printRow(name, rounded(times[0]), ...judged(median(times.slice(1)), { atMost: GOAL_MS }));
  }
  await server.stop();
  await printSizes(mariadb);
}
