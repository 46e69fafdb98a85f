import assert from 'node:assert/strict';
import { charmArchive, uploadArchive } from '../data/archives.js';
import { USUAL_TEAMS, dataSet, startMariadb } from '../data/data-sets.js';
import { viewerHeaders } from '../data/teams.js';
import { type Call, type Pace, ask, finishLoad, generateLoad, graphqlCall, inRounds } from '../measure.js';
import { startFleetgraph } from '../sides/fleetgraph.js';
import { judged, printHead, printRow, rounded } from '../table.js';
import { CATALOGUE_READS, CONTRACT_QUERY, type Subject, scattered } from './calls.js';

const GROWTH = 10;
const UPLOAD_MB = 200;
const SMALL_READS_PER_SECOND = 200;
const LONGEST_DISTURBANCE_SECONDS = 120;

type Reads = Record<string, (subject: Subject, viewer: Record<string, string>) => Call>;

const NODE = 'certname status lastSeenAt certificate { state notAfter }';
const get = (path: string, headers = {}) => ({
  path,
  headers: { 'user-agent': 'fleetgraph-bench', ...headers },
});

const LOOKUPS: Reads = {
  ...CATALOGUE_READS,
  'Node with its certificate': ({ certname }, viewer) =>
    graphqlCall(`query ($certname: String!) { node(certname: $certname) { ${NODE} } }`, viewer, { certname }),
  "The README's query": (_, viewer) => graphqlCall(CONTRACT_QUERY, viewer),
  'First page of modules': () => get('/v3/modules'),
  'First page of releases': () => get('/v3/releases'),
  'First page of charms': () => graphqlCall('{ charms { items { slug name } } }'),
  'First page of nodes': (_, viewer) => graphqlCall(`{ nodes { items { ${NODE} } } }`, viewer),
  'First page of run reports': (_, viewer) =>
    graphqlCall('{ runReports { items { status startedAt } } }', viewer),
};

const SEARCHES: Reads = {
  'Module search': ({ team }) => get(`/v3/modules?query=${team}`),
  'Charm search': ({ team }) => get(`/v4/search?text=${team}`),
  'Node search': ({ team }, viewer) =>
    graphqlCall(
      `query ($team: String) { nodes(filter: { search: $team }) { totalCount items { ${NODE} } } }`,
      viewer,
      { team },
    ),
};

const REPORT = '/reports/drift?hours=100000&format=csv';

async function startAtSize(teams: number, mariadb?: string) {
  const server = await startFleetgraph(await dataSet(teams, mariadb));
  return { ...server, teams, viewer: await viewerHeaders(server.admin) };
}

type Sized = Awaited<ReturnType<typeof startAtSize>>;

/** One call at a time, so that the figure is how long a call takes. */
async function timeRead(sizes: Sized[], toCall: Reads[string], { rounds, seconds }: Pace) {
  const callsOf = new Map(
    sizes.map((size) => [size, scattered(size.teams, (subject) => toCall(subject, size.viewer))]),
  );
  const load = (size: Sized, length: number) =>
    generateLoad({ ...size, calls: callsOf.get(size)!, connections: 1, seconds: length });
  for (const size of sizes) {
    const { text, json } = await ask(size, callsOf.get(size)![0]);
    assert.equal(json.errors, undefined);
    assert.match(text, /team\d|alice|startedAt/, 'The answer holds none of the seeded data.');
    await load(size, seconds / 2);
  }
  return inRounds(sizes, rounds, (size) => load(size, seconds / 6));
}

async function printGrowth(sizes: Sized[], pace: Pace) {
  const peaks = [0, 0];
  const print = (name: string, figures: { medianMs: number; peakMb: number }[], atMost: number) => {
    const [usual, large] = figures.map(({ medianMs }) => medianMs);
    printRow(name, `${rounded(usual)} ms`, `${rounded(large)} ms`, ...judged(large / usual, { atMost }));
    figures.forEach(({ peakMb }, index) => (peaks[index] = Math.max(peaks[index], peakMb)));
  };
  printHead('Work', 'Usual size', 'Ten times', 'Ratio', 'Goal');
  for (const [name, toCall] of Object.entries(LOOKUPS)) print(name, await timeRead(sizes, toCall, pace), 1.5);
  for (const [name, toCall] of Object.entries(SEARCHES))
    print(name, await timeRead(sizes, toCall, pace), GROWTH);
  const report = (size: Sized) =>
    generateLoad({ ...size, calls: [get(REPORT, size.viewer)], connections: 1 });
  await report(sizes[0]);
  const reports = await inRounds(sizes, pace.rounds, report);
  assert.ok(reports[1].smallestBytes > reports[0].smallestBytes * GROWTH * 0.9, 'The report did not grow.');
  print('Full drift report', reports, GROWTH);
  printRow(
    'Peak memory',
    ...peaks.map((peak) => `${rounded(peak)} MB`),
    '',
    peaks[1] < 500 ? '< 500 MB' : '< 500 MB, **missed**',
  );
}

/** Small reads come at a steady pace, alone and then while something large runs. */
async function printDisturbance(server: Sized, pace: Pace) {
  const calls = scattered(server.teams, CATALOGUE_READS['Forge module']);
  const read = (seconds: number) =>
    generateLoad({ ...server, calls, connections: 16, perSecond: SMALL_READS_PER_SECOND, seconds });
  const during = async <Result>(work: () => Promise<Result>) =>
    Promise.all([read(LONGEST_DISTURBANCE_SECONDS), work().finally(finishLoad)]);
  const archive = await charmArchive(UPLOAD_MB);
  const disturbances = {
    'the drift report': async () => (await during(() => ask(server, get(REPORT, server.viewer))))[0],
    [`a ${UPLOAD_MB} MB upload`]: async () => {
      const [sample, path] = await during(() => uploadArchive(server.admin, archive));
      assert.equal((await server.admin.request(path, { method: 'DELETE' })).status, 200);
      return sample;
    },
  };
  await generateLoad({ ...server, calls, connections: 16, seconds: pace.seconds });
  const [quiet] = await inRounds([server], pace.rounds, () => read(pace.seconds));
  printHead('p99 of small reads, during', 'Quiet', 'Disturbed', 'Ratio', 'Goal');
  for (const [name, disturb] of Object.entries(disturbances)) {
    const [{ p99Ms }] = await inRounds([server], pace.rounds, disturb);
    printRow(
      name,
      `${rounded(quiet.p99Ms)} ms`,
      `${rounded(p99Ms)} ms`,
      ...judged(p99Ms / quiet.p99Ms, { atMost: 5 }),
    );
  }
}

async function growth(pace: Pace, mariadb?: string) {
  const sizes = [await startAtSize(USUAL_TEAMS, mariadb), await startAtSize(USUAL_TEAMS * GROWTH, mariadb)];
  await printGrowth(sizes, pace);
  await printDisturbance(sizes[1], pace);
}

export function growthOnSqlite(pace: Pace) {
  return growth(pace);
}

export async function growthOnMariadb(pace: Pace) {
  const mariadb = await startMariadb();
  if (mariadb) await growth(pace, mariadb);
  else console.log('Skipped: this needs mariadb-server.');
}
