// The servers run in this process: collecting and storing are internal operations, with no route of their own.
import assert from 'node:assert/strict';
import { rmSync } from 'node:fs';
import { asSystem } from '../../../platform/caller.js';
import { createLogger } from '../../../platform/logging.js';
import { Settings } from '../../../platform/settings.js';
import { startSingle } from '../../../server/single.js';
import { storedResources } from '../../../subgraphs/environments/catalogs/stored-resources.js';
import { RecordCatalog } from '../../../subgraphs/environments/service/compile.generated.js';
import { CollectExports } from '../../../subgraphs/environments/service/questions.generated.js';
import { TestClient } from '../../support/client.js';
import { CATALOG_SIZES, deployPuppetCode } from '../data/puppet-code.js';
import { seedResources } from '../data/resource-copies.js';
import * as fleet from '../data/resources.js';
import { type Pace, median } from '../measure.js';
import { cacheFolder } from '../processes.js';
import { ADMIN_TOKEN } from '../sides/fleetgraph.js';
import { loadPuppetDb } from '../sides/puppetdb.js';
import { judged, printHead, printRow, rounded } from '../table.js';

const GROWTH = 10;
const COMPILES = 15;
const SYSTEM = asSystem({ requestId: 'bench' });

export interface FleetOptions {
  nodes?: number;
  puppetdb?: string;
}

async function startWithFleet(name: string, nodes: number) {
  rmSync(cacheFolder('data', name), { recursive: true });
  const flags = {
    data: cacheFolder('data', name),
    code: deployPuppetCode(),
    port: 0,
    puppetPort: 0,
    inventoryPort: 0,
  };
  const secrets = {
    FLEETGRAPH_ADMIN_TOKEN: ADMIN_TOKEN,
    FLEETGRAPH_ADMIN_PASSWORD: 'a benchmark passphrase',
  };
  const server = await startSingle(new Settings(flags, secrets), createLogger('error'));
  const { graph, database } = server.subgraphs.find(
    ({ services }) => services.subgraph === 'nodes',
  )!.services;
  const store = (certname: string, resources: object[], environment = 'production') =>
    graph.run(
      RecordCatalog,
      { certname, environment, classes: [], resourcesJson: JSON.stringify(resources) },
      SYSTEM,
    );
  const started = performance.now();
  await seedResources(database, nodes, store);
  console.log(`Seeded ${nodes} nodes in ${rounded((performance.now() - started) / 1000)} seconds.`);
  return { server, graph, database, store, admin: new TestClient(() => server.url, ADMIN_TOKEN) };
}

type Ours = Awaited<ReturnType<typeof startWithFleet>>;
/** Gives the number of rows that it found for a group. */
type Search = (group: number) => Promise<number>;

async function timed(work: () => Promise<unknown>) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

/** The sides take turns, one call at a time. The first round only warms them. */
async function medianTimes(sides: Search[], rows: number, groups: number, { rounds, seconds }: Pace) {
  const times = sides.map((): number[] => []);
  for (let round = 0, call = 0; round <= rounds; round++) {
    for (const end = Date.now() + seconds * 1000; Date.now() < end; call++) {
      for (const [index, search] of sides.entries()) {
        const time = await timed(async () => assert.equal(await search(call % groups), rows));
        if (round > 0) times[index].push(time);
      }
    }
  }
  return times.map(median);
}

function querying(client: TestClient, conditions: (group: number) => unknown[], fields?: string[]): Search {
  return async (group) => {
    const where = ['and', ...conditions(group)];
    const query = encodeURIComponent(JSON.stringify(fields ? ['extract', fields, where] : where));
    return (await client.request(`/pdb/query/v4/resources?query=${query}`)).json.length;
  };
}

const hasClass = (client: TestClient) =>
  querying(
    client,
    (group) => [
      ['=', 'type', 'Class'],
      ['=', 'title', fleet.groupClass(group)],
    ],
    ['certname'],
  );

const collectFromOurs =
  ({ graph }: Ours): Search =>
  async (group) => {
    const filterJson = JSON.stringify(['tag', '==', fleet.groupTag(group)]);
    const { collectExports } = await graph.run(
      CollectExports,
      { collector: 'lb', type: 'File', filterJson },
      SYSTEM,
    );
    return JSON.parse(collectExports).length;
  };

/** What PuppetDB's plugin sends for the same collector. */
const collectFromPuppetDb = (client: TestClient) =>
  querying(client, (group) => [
    ['=', 'type', 'File'],
    ['=', 'exported', true],
    ['not', ['=', 'certname', 'lb']],
    ['=', 'tag', fleet.groupTag(group)],
  ]);

/** Storing is timed again on its own: hashing the catalog's resources, and the whole of `recordCatalog`. */
async function printStoring({ admin, database, graph }: Ours) {
  const factsJson = JSON.stringify({
    name: 'lb',
    values: { networking: { ip: '10.0.0.1' }, processors: { count: 2 } },
  });
  const [compiles, stores, statements]: [number[], number[], string[]] = [[], [], []];
  for (let round = 0; round <= COMPILES; round++) {
    let body = Buffer.alloc(0);
    const compile = await timed(async () => {
      const { compileCatalog } = await admin.query(
        'mutation ($input: CompileCatalogInput!) { compileCatalog(input: $input) { body } }',
        { input: { certname: 'lb', environment: 'large', factsJson } },
      );
      body = Buffer.from(compileCatalog.body);
    });
    const stop = database.onStatement((text) => round > 0 && statements.push(text));
    const storing = await timed(async () => {
      const { key: resourcesKey, read } = storedResources({ body } as any);
      const variables = { certname: 'copy', environment: 'large', classes: [], resourcesKey };
      if (!(await graph.run(RecordCatalog, variables, SYSTEM)).recordCatalog)
        await graph.run(RecordCatalog, { ...variables, resourcesJson: JSON.stringify(read()) }, SYSTEM);
    });
    stop();
    compiles.push(compile - storing);
    stores.push(storing);
  }
  const [compile, storing] = [median(compiles), median(stores)];
  const work = `Storing ${CATALOG_SIZES.large} unchanged resources, beside compiling them`;
  printRow(
    work,
    `${rounded(storing)} ms`,
    `${rounded(compile)} ms`,
    ...judged(storing / compile, { atMost: 0.1 }),
  );
  const touching = statements.filter((text) => /node_resources|resource_parameters|export_terms/.test(text));
  printRow('Statements on unchanged resources', '', '', ...judged(touching.length, { atMost: 0 }));
}

export async function resources({ nodes = 10_000, puppetdb, ...pace }: Pace & FleetOptions) {
  const groups = Math.ceil(nodes / GROWTH / fleet.NODES_PER_GROUP);
  const few = groups * fleet.NODES_PER_GROUP;
  if (puppetdb) await loadPuppetDb(puppetdb, few);
  else console.log('No comparison with PuppetDB: give --puppetdb.');
  const peer = puppetdb ? new TestClient(() => puppetdb, undefined) : null;
  const [small, large] = [await startWithFleet('few', few), await startWithFleet('many', few * GROWTH)];
  const searches = [
    ['A collector', fleet.EXPORTS * fleet.NODES_PER_GROUP, collectFromOurs, collectFromPuppetDb],
    ['Nodes with a class', fleet.NODES_PER_GROUP, ({ admin }: Ours) => hasClass(admin), hasClass],
  ] as const;
  try {
    printHead(`Work, with ${fleet.RESOURCES_PER_NODE} resources a node`, 'Time', 'Beside', 'Ratio', 'Goal');
    for (const [name, rows, ours, theirs] of searches) {
      const sides = [ours(small), ours(large), ...(peer ? [theirs(peer)] : [])];
      const [usual, grown, other] = await medianTimes(sides, rows, groups, pace);
      const print = (work: string, time: number, beside: number, atMost: number) =>
        printRow(
          `${name}, ${work}`,
          `${rounded(time)} ms`,
          `${rounded(beside)} ms`,
          ...judged(time / beside, { atMost }),
        );
      print(`${few * GROWTH} nodes beside ${few}`, grown, usual, 1.5);
      if (peer) print(`${few} nodes, beside PuppetDB`, usual, other, 1);
    }
    await printStoring(large);
  } finally {
    await Promise.all([small.server.stop(), large.server.stop()]);
  }
}
