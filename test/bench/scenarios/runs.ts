import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { createSecureContext } from 'node:tls';
import mysql from 'mysql2/promise';
import { Random } from '../../../demo/random.js';
import { AGENTS, Agent, type NodePlan, makeRuns } from '../agents.js';
import { startMariadb } from '../data/data-sets.js';
import { ROLES, deployDebianSite, deployRelease, hasDebianModules } from '../data/debian-site.js';
import { type Pace, type Side, ask, median } from '../measure.js';
import { processorMsOf, proportionalMemoryOf } from '../processes.js';
import { asNode, startOurs } from '../sides/enrolment.js';
import { hasPuppetServer, startPuppetServer } from '../sides/puppet-server.js';
import { judged, printHead, printRow, rounded } from '../table.js';

export interface RunOptions extends Pace {
  warmUp: number;
}

// A run takes a hundred times as long as a read, so its rounds are longer.
const ROUND_FACTOR = 5;
// A server is warm once this many rounds have together been no faster than as many before them. One round is too noisy.
const STEADY_ROUNDS = 6;
const LATER_SECONDS = 10;

const ENVIRONMENTS = ['production', ...Array.from({ length: 29 }, (_, index) => `branch${index + 1}`)];
const BUSY = ENVIRONMENTS.slice(0, 5);

/** A busy environment has a node of each role for each agent, so that no node makes two runs at once. */
const NODES: NodePlan[] = ENVIRONMENTS.flatMap((environment) =>
  Array.from({ length: ROLES.length * (BUSY.includes(environment) ? AGENTS : 1) }, (_, number) => {
    const role = ROLES[number % ROLES.length];
    return { certname: `${role}${number}-${environment}.example.com`, environment, role };
  }),
);

interface Mix {
  name: string;
  environments: string[];
  choose(random: Random): string;
  goal: number;
}

const ONE: Mix = {
  name: 'One environment',
  environments: ['production'],
  choose: () => 'production',
  goal: 3,
};
const FIVE: Mix = {
  name: 'Five environments',
  environments: BUSY,
  choose: (random) => random.pick(BUSY),
  goal: 3,
};
const THIRTY: Mix = {
  name: '30 environments, 80% in three',
  environments: ENVIRONMENTS,
  choose: (random) => random.pick(random.chance(0.8) ? ENVIRONMENTS.slice(0, 3) : ENVIRONMENTS.slice(3)),
  goal: 2,
};

interface Server extends Side {
  agents: Agent[];
  /** Its processor time counts as the server's. Its memory, which is mostly a setting, does not. */
  database: { pid: number }[];
}

async function withAgents(side: Side, database: Server['database'] = []): Promise<Server> {
  const agents: Agent[] = [];
  for (const plan of NODES)
    agents.push(new Agent(plan, side.url, createSecureContext((await asNode(side, plan.certname)).tls)));
  return { ...side, agents, database };
}

async function startOnMariadb(url: string, code: string) {
  const connection = await mysql.createConnection(url);
  for (const action of ['DROP DATABASE IF EXISTS', 'CREATE DATABASE'])
    await connection.query(`${action} runs`);
  const [[{ file }]] = (await connection.query('SELECT @@pid_file AS file')) as any;
  await connection.end();
  const database = { pid: Number(readFileSync(file, 'utf8')) };
  return withAgents(await startOurs({ code, database: `${url}/runs` }), [database]);
}

/** Gives the number of resources of each role. */
async function checkAlike(servers: Server[]) {
  const essence = async (agent: Agent) => {
    const run = await agent.run();
    const { resources, edges, classes, tags, environment, metadata, recursive_metadata } = run.catalog();
    assert.ok(metadata && recursive_metadata, 'The catalog is not static.');
    // Puppet Server lists a folder in the disk's order.
    for (const sources of Object.values<Record<string, any[]>>(recursive_metadata)) {
      for (const list of Object.values(sources))
        list.sort((a, b) => a.relative_path.localeCompare(b.relative_path));
    }
    const files = run.plugins().filter(({ type }) => type === 'file');
    const plugins = Object.fromEntries(files.map((file) => [file.relative_path, file.checksum]));
    return { resources, edges, classes, tags, environment, metadata, recursive_metadata, plugins };
  };
  const sizes: string[] = [];
  for (const [index, role] of ROLES.entries()) {
    const [ours, theirs] = await Promise.all(servers.map(({ agents }) => essence(agents[index])));
    assert.deepEqual(ours, theirs);
    sizes.push(`${ours.resources.length} resources for the ${role} role`);
  }
  return sizes;
}

/** Each server is given the same nodes in the same order for the same `seed`. */
async function timeRound(server: Server, mix: Mix, seconds: number, seed: string) {
  const random = new Random(seed);
  const programs = [...server.programs, ...server.database];
  const [end, spentMs] = [performance.now() + seconds * 1000, processorMsOf(programs)];
  const { runs, perSecond } = await makeRuns((turn) => {
    if (performance.now() > end) return undefined;
    const environment = mix.choose(random);
    const nodes = server.agents.filter(({ plan }) => plan.environment === environment);
    return nodes[(turn * ROLES.length + random.between(0, ROLES.length - 1)) % nodes.length];
  });
  const processorMs = (processorMsOf(programs) - spentMs) / runs;
  return { perSecond, processorMs, megabytes: proportionalMemoryOf(server.programs) };
}

async function warmUntilSteady(server: Server, { seconds, warmUp }: RunOptions) {
  const started = performance.now();
  const elapsed = () => Math.round((performance.now() - started) / 1000);
  const rates: number[] = [];
  const isSteady = () =>
    rates.length >= 2 * STEADY_ROUNDS &&
    median(rates.slice(-STEADY_ROUNDS)) < 1.01 * median(rates.slice(-2 * STEADY_ROUNDS, -STEADY_ROUNDS));
  do rates.push((await timeRound(server, ONE, seconds * ROUND_FACTOR, 'warm')).perSecond);
  while (!isSteady() && elapsed() < warmUp);
  const verdict = isSteady() ? 'was steady' : '**was not yet steady when --warm-up ended it**,';
  console.log(
    `${server.name} ${verdict} after ${elapsed()} s: ${rates.map(rounded).join(', ')} runs a second.`,
  );
}

/** A node's first run stores more than its later ones, and an environment's first runs load its code. */
async function visitAll({ agents }: Server, { environments }: Mix) {
  const nodes = agents.filter(({ plan }) => environments.includes(plan.environment));
  for (let first = 0; first < nodes.length; first += ROLES.length) {
    const pair = nodes.slice(first, first + ROLES.length);
    if (pair.every(({ hasRun }) => hasRun)) continue;
    // Two at a time, and at first in both orders, so that two compilers each meet both roles.
    const isNew = nodes[first - 1]?.plan.environment !== pair[0].plan.environment;
    for (const order of isNew ? [pair, pair.toReversed()] : [pair])
      await Promise.all(order.map((agent) => agent.run()));
  }
}

async function measureMix(servers: Server[], mix: Mix, { rounds, seconds }: Pace) {
  for (const server of servers) await visitAll(server, mix);
  const samples = servers.map((): Awaited<ReturnType<typeof timeRound>>[] => []);
  for (let round = 0; round < rounds; round++) {
    for (const [index, server] of servers.entries())
      samples[index].push(await timeRound(server, mix, seconds * ROUND_FACTOR, `round ${round}`));
  }
  return samples.map((taken) => ({
    perSecond: median(taken.map(({ perSecond }) => perSecond)),
    processorMs: median(taken.map(({ processorMs }) => processorMs)),
    megabytes: Math.max(...taken.map(({ megabytes }) => megabytes)),
  }));
}

async function printMix(servers: Server[], mix: Mix, pace: Pace) {
  const [ours, theirs] = await measureMix(servers, mix, pace);
  const both = (figure: keyof typeof ours) => [ours, theirs].map((side) => rounded(side[figure]));
  const ratio = judged(ours.perSecond / theirs.perSecond, { atLeast: mix.goal });
  printRow(`${mix.name}: runs a second`, ...both('perSecond'), ...ratio);
  printRow('Processor ms a run', ...both('processorMs'), rounded(ours.processorMs / theirs.processorMs), '');
  const memory = ours.megabytes / theirs.megabytes;
  printRow(
    'Memory, MB (PSS)',
    ...both('megabytes'),
    ...(mix === THIRTY ? judged(memory, { atMost: 1 }) : [rounded(memory), '']),
  );
}

/** The peer is flushed; ours needs no flush. They are then asked one after the other for the web role's catalog. */
async function timeDeploy(servers: Server[], code: string, release: string, waitSeconds: number) {
  deployRelease(code, 'production', release);
  const flush = { method: 'DELETE', path: '/puppet-admin-api/v1/environment-cache?environment=production' };
  for (const peer of servers.slice(1)) await ask(peer, flush);
  await sleep(waitSeconds * 1000);
  const times: number[] = [];
  for (const { agents } of servers) {
    const { catalog, catalogMs } = await agents[0].run();
    const file = catalog().resources.find(({ title }) => title === '/etc/site-release');
    assert.equal(file.parameters.content, release);
    times.push(catalogMs);
  }
  return times;
}

async function printDeploys(servers: Server[], code: string, { rounds }: Pace) {
  for (const [when, wait] of [
    ['at once', 0],
    [`${LATER_SECONDS} s later`, LATER_SECONDS],
  ] as const) {
    const taken: number[][] = [];
    while (taken.length < rounds)
      taken.push(await timeDeploy(servers, code, `${when} ${taken.length}`, wait));
    const [ours, theirs] = servers.map((_, index) => median(taken.map((times) => times[index])));
    printRow(
      `First catalog after a deploy, ${when}: ms`,
      rounded(ours),
      rounded(theirs),
      ...judged(ours / theirs, { atMost: 0.5 }),
    );
  }
}

async function printBytes(servers: Server[]) {
  const sent: number[] = [];
  for (const { agents } of servers) {
    const nodes = agents.slice(0, ROLES.length);
    const { bytes, runs } = await makeRuns(() => nodes.pop());
    sent.push(bytes / runs / 1000);
  }
  printRow('Sent in a run: kB', ...sent.map(rounded), ...judged(sent[0] / sent[1], { atMost: 1 }));
}

export async function runs(options: RunOptions) {
  if (!hasPuppetServer() || !hasDebianModules()) return;
  const mariadb = await startMariadb();
  if (!mariadb) return console.log('Skipped: this needs mariadb-server.');
  const code = deployDebianSite(ENVIRONMENTS);
  const servers = [
    await startOnMariadb(mariadb, code),
    await withAgents(await startPuppetServer(code, { fresh: true, jrubies: 2 })),
  ];
  console.log(`Catalogs and plugin listings are equal: ${(await checkAlike(servers)).join(', ')}.`);
  for (const server of servers) await warmUntilSteady(server, options);
  printHead('Work', 'Ours', 'Puppet Server', 'Ratio', 'Goal');
  await printMix(servers, ONE, options);
  await printBytes(servers);
  await printDeploys(servers, code, options);
  // The deploys left each server with one compiler that has yet to load the code.
  for (const server of servers) await timeRound(server, ONE, options.seconds * ROUND_FACTOR, 'warm');
  await printMix(servers, FIVE, options);
  await printMix(servers, THIRTY, options);
}
