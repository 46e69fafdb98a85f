import { expect, test, vi } from 'vitest';
import { factsWithInterfaces, reportOfChanges } from '../support/large-nodes.js';
import { useServer } from '../support/server.js';
import { Database } from '../../platform/database/database.js';
import { FactValueRow } from '../../subgraphs/nodes/entities.js';
import { difference, indexFacts } from '../../subgraphs/nodes/formats/fact-index.js';
import { BacklogRow } from '../../subgraphs/nodes/history/entities.js';
import { askSubgraph, codeFolder, factsJson, findNodes, readNode, sendFacts } from './fleet.js';

const server = useServer({ flags: { code: codeFolder({ production: {} }) } });
const { admin } = server;
const database = () => server.subgraph('nodes').services.database;
const indexSize = (certname: string) => database().getRepository(FactValueRow).countBy({ certname });
const put = (kind: string, certname: string, body: string) =>
  admin.request(`/puppet/v3/${kind}/${certname}?environment=production`, {
    method: 'PUT',
    body,
    headers: { accept: 'application/json', 'content-type': 'application/json' },
  });

test('facts for 5,000 interfaces are stored whole, and their index is capped', async () => {
  const certname = 'router.test';
  const values = factsWithInterfaces(5000);
  const json = factsJson(certname, values);
  // The most index statements that ran in one turn of the event loop.
  let [inTurn, most] = [0, 0];
  const stop = database().onStatement((text) => {
    if (!text.includes('node_fact_values')) return;
    if (inTurn++ === 0) setImmediate(() => (inTurn = 0));
    most = Math.max(most, inTurn);
  });
  const { data } = await askSubgraph(
    server,
    'mutation ($json: String) { prepareCompile(certname: "router.test", environment: "production", factsJson: $json) { factsJson } }',
    { json },
  ).finally(stop);
  expect(data.prepareCompile.factsJson === json).toBe(true);
  expect(most).toBeGreaterThan(0);
  expect(most).toBeLessThan(5);
  expect(await indexSize(certname)).toBe(100_001);
  expect(server.logs).toContainEqual(
    expect.objectContaining({ certname, msg: expect.stringContaining('only 100000') }),
  );

  const searched = [{ path: 'os.release.major', equals: '12' }, { path: 'networking.ip' }];
  expect(await findNodes(admin, { facts: searched })).toEqual([certname]);
  const deep = 'networking.interfaces.veth0000001.bindings6';
  expect(await readNode(admin, certname, `fact(path: "${deep}.0.network")`)).toEqual({ fact: 'fe80::' });
  const query = ['=', 'facts.networking.interfaces.veth0000001.netmask6', 'ffff:ffff:ffff:ffff::'];
  const found = await admin.request('/pdb/query/v4/inventory', {
    json: { query: ['extract', 'certname', query] },
  });
  expect(found.json).toEqual([{ certname }]);

  expect((await put('facts', certname, factsJson(certname, { ...values, up: 1 }))).status).toBe(200);
  expect(await indexSize(certname)).toBe(100_001);
  await sendFacts(admin, certname, { os: 'small again' });
  expect(await indexSize(certname)).toBe(1);
});

test('large facts sent at once leave the index of whichever came last', async () => {
  const send = (count: number) =>
    put('facts', 'racing.test', factsJson('racing.test', factsWithInterfaces(count)));
  await Promise.all([400, 410, 420].map(send));
  const { facts } = await readNode(admin, 'racing.test', 'facts');
  await sendFacts(admin, 'calm.test', facts);
  expect(await indexSize('racing.test')).toBe(await indexSize('calm.test'));
  await admin.query('mutation { deleteNode(certname: "racing.test") }');
  expect(await indexSize('racing.test')).toBe(0);
});

test('an index that was left half made is finished by the job, the next upload or a deletion', async () => {
  const large = factsWithInterfaces(200);
  const rowsOf = async (certname: string) =>
    (await database().getRepository(FactValueRow).findBy({ certname }))
      .map(({ path, value }) => `${path}=${value}`)
      .sort();
  const backlog = () => database().getRepository(BacklogRow).count();
  const endings: [object, (certname: string) => Promise<unknown>][] = [
    [large, () => server.subgraph('nodes').runJob('finish-fact-indexing')],
    ...[large, { ...large, os: 'other' }, { os: 'small' }].map((values): (typeof endings)[0] => [
      values,
      (certname) => sendFacts(admin, certname, values),
    ]),
    [{}, (certname) => admin.query(`mutation { deleteNode(certname: "${certname}") }`)],
  ];
  for (const [number, [values, finish]] of endings.entries()) {
    const certname = `cut${number}.test`;
    // No job runs meanwhile.
    await server.statementsOf(async () => {
      const slice = vi.spyOn(Database.prototype, 'lightTransaction');
      slice.mockImplementationOnce(function (this: Database, work) {
        slice.mockRejectedValueOnce(new Error('The process ends here.'));
        return this.transaction(work);
      });
      await expect(sendFacts(admin, certname, large)).rejects.toThrow();
      slice.mockRestore();
      expect([await indexSize(certname), (await backlog()) > 0]).toEqual([1000, true]);
      await finish(certname);
    });
    const expected = difference(indexFacts({ ...values }), new Map()).map(
      ({ path, value }) => `${path}=${value}`,
    );
    expect([await rowsOf(certname), await backlog()]).toEqual([expected.sort(), 0]);
  }
});

test('a report of 20,000 resources is stored, and a fault in a large one is named', async () => {
  expect((await put('report', 'busy.test', reportOfChanges('busy.test', 20_000))).status).toBe(200);
  const fields = 'latestReport { resourceCounts { changed } resources(offset: 19999) { items { title } } }';
  expect((await readNode(admin, 'busy.test', fields)).latestReport).toEqual({
    resourceCounts: { changed: 20_000 },
    resources: { items: [{ title: '/srv/site/19999.conf' }] },
  });
  const { status, json } = await put(
    'report',
    'busy.test',
    reportOfChanges('busy.test', 1000, { time: 'now' }),
  );
  expect([status, json.message]).toEqual([400, expect.stringContaining("The report's time must look like")]);
});
