import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { SUBMIT_FACTS, codeFolder, factsJson } from '../../nodes/fleet.js';
import { factsWithInterfaces, reportOfChanges } from '../../support/large-nodes.js';
import { publishModule } from '../../support/modules.js';
import { type Call, type Pace, ask, finishLoad, generateLoad, graphqlCall, median } from '../measure.js';
import { cacheFolder } from '../processes.js';
import { ADMIN_TOKEN, startFleetgraph } from '../sides/fleetgraph.js';
import { printHead, printRow, rounded } from '../table.js';

const GOAL_MS = 100;
const INTERFACES_IN_3_MB = 3700;
const authorization = `Bearer ${ADMIN_TOKEN}`;

const REFERENCE = '### `ensure`\n\nData type: `String`\n\nWhether the [service](#service) runs.\n\n'.repeat(
  5400,
);
const NESTED =
  '{ releases(first: 100) { items { module { releases(first: 20) { items { reference } } } } } }';

const get = (path: string): Call => ({ path, headers: { 'user-agent': 'fleetgraph-bench' } });
const READ = get('/v3/modules/acme-small');
const WRITES = [1, 2].map((uptime) =>
  graphqlCall(
    SUBMIT_FACTS,
    { authorization },
    { certname: 'small.test', json: factsJson('small.test', { uptime }) },
  ),
);

function put(kind: string, certname: string, body: string): Call {
  const headers = { authorization, accept: 'application/json', 'content-type': 'application/json' };
  return { method: 'PUT', path: `/puppet/v3/${kind}/${certname}?environment=production`, headers, body };
}

const facts = (certname: string, uptime: number) =>
  put('facts', certname, factsJson(certname, { ...factsWithInterfaces(INTERFACES_IN_3_MB), uptime }));

/** Each is given a number that no earlier call had. */
const HEAVY_WORK: Record<string, (serial: number) => Call> = {
  "A new node's facts, 3 MB": (serial) => facts(`big${serial}.test`, 0),
  "A known node's facts, 3 MB": (serial) => facts('big0.test', serial),
  'A report of 20,000 resources': () => put('report', 'big0.test', reportOfChanges('big0.test', 20_000)),
  'Markdown of 400 kB as HTML': (serial) => get(`/v3/releases/acme-web-1.0.${serial % 100}?with_html=true`),
  'A list of 40 MB': () => get('/v3/releases?limit=100'),
  'A query for 800 MB, refused': () => graphqlCall(NESTED),
};

/** The longest that small requests wait while one large one is served, on SQLite. */
export async function fairness({ rounds }: Pace) {
  const data = cacheFolder('data', 'fairness');
  rmSync(data, { recursive: true });
  const server = await startFleetgraph({ data, code: codeFolder({ production: {} }) });
  await publishModule(server.admin, 'acme-small', '1.0.0');
  for (let patch = 0; patch < 100; patch++)
    await publishModule(server.admin, 'acme-web', `1.0.${patch}`, { files: { 'REFERENCE.md': REFERENCE } });
  for (const calls of [[READ], WRITES]) await generateLoad({ ...server, calls, connections: 1, seconds: 1 });

  let serial = 0;
  async function during(work: (serial: number) => Call, calls: Call[]) {
    const samples: { waitMs: number; tookMs: number }[] = [];
    for (let round = 0; round < rounds; round++) {
      const call = work(serial++);
      const others = generateLoad({ ...server, calls, connections: 1, seconds: 120, perSecond: 50 });
      await sleep(100);
      const started = performance.now();
      const { bytes } = await ask(server, call).finally(finishLoad);
      const tookMs = performance.now() - started;
      assert.equal(bytes.includes('LIMIT_EXCEEDED'), call.path === '/graphql');
      samples.push({ waitMs: (await others).longestMs, tookMs });
    }
    return {
      waitMs: median(samples.map(({ waitMs }) => waitMs)),
      tookMs: median(samples.map(({ tookMs }) => tookMs)),
    };
  }

  const judge = (ms: number) => `${rounded(ms)}${ms < GOAL_MS ? '' : ', **missed**'}`;
  printHead('During', 'It takes, ms', `A read waits, ms (goal < ${GOAL_MS})`, 'A write waits, ms');
  for (const [name, work] of Object.entries(HEAVY_WORK)) {
    const reads = await during(work, [READ]);
    const writes = await during(work, WRITES);
    printRow(name, rounded(reads.tookMs), judge(reads.waitMs), judge(writes.waitMs));
  }
  await server.stop();
  rmSync(data, { recursive: true });
}
