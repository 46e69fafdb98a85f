import { expect, test } from 'vitest';
import { CertificateEventRow } from '../../subgraphs/certificates/history/entities.js';
import { ChangeRow } from '../../subgraphs/nodes/history/entities.js';
import {
  CLASSIFY,
  codeFolder,
  factsJson,
  hoursAgo,
  inClasses,
  readNode,
  sendFacts,
  sendReport,
} from '../nodes/fleet.js';
import { enrolNode, makeRequest, revokeNode } from '../support/nodes.js';
import { writeFiles } from '../support/scratch.js';
import { useServer } from '../support/server.js';

const code = codeFolder({
  production: { web: 'acme-web@1.0.0', db: 'acme-db@3.0.0' },
  staging: { web: 'acme-web@2.0.0', site: null },
});
writeFiles(code, { 'environments/production/environment.conf': 'manifest = none\n' });
const server = useServer({
  topology: 'split',
  separateDatabases: true,
  flags: { code, allowRenewal: true, volatileFacts: 'builtin,disks.*.heat' },
});
const { admin } = server;
const database = (name = 'nodes') => server.subgraph(name).services.database;

async function changesOf(
  certname: string,
  filter = {},
  fields = 'kind subject before after',
  client = admin,
) {
  const { node } = await client.query(
    `query ($certname: String!, $filter: NodeChangeFilter) {
      node(certname: $certname) { changes(filter: $filter, first: 1000) { items { ${fields} } } }
    }`,
    { certname, filter },
  );
  return node.changes.items.map(Object.values);
}

async function fleetChanges(filter: object, fields = 'certname subject') {
  const { nodeChanges } = await admin.query(
    `query ($filter: NodeChangeFilter) { nodeChanges(filter: $filter) { totalCount items { ${fields} } } }`,
    { filter },
  );
  expect(nodeChanges.totalCount).toBe(nodeChanges.items.length);
  return nodeChanges.items.map(Object.values);
}

/** The facts that differ from one run of Facter to the next, beside some that do not. */
function measured(run: number) {
  const usage = {
    available: `${run} GiB`,
    available_bytes: run,
    used: `${run} GiB`,
    used_bytes: run,
    capacity: `${run}%`,
  };
  return {
    os: { name: 'RedHat', release: { major: '8' } },
    system_uptime: { seconds: run, hours: run, days: run, uptime: `${run} days` },
    uptime: `${run} days`,
    uptime_seconds: run,
    uptime_hours: run,
    uptime_days: run,
    load_averages: { '1m': run, '5m': run, '15m': run },
    memory: { system: { ...usage, total_bytes: 8 }, swap: usage },
    memoryfree: `${run} GiB`,
    memoryfree_mb: run,
    swapfree: `${run} GiB`,
    swapfree_mb: run,
    processors: { count: 2, speed: `${run} GHz` },
    mountpoints: { '/': usage, '/srv/a.b': usage, [`/run/user/${run}`]: { filesystem: 'tmpfs' } },
    disks: { sda: { heat: run } },
  };
}

test('facts that change, come and go are recorded, and neither a first upload nor a measurement is', async () => {
  await sendFacts(admin, 'db1.test', { ...measured(1), gone: false, dns: ['a'], shape: 'flat' });
  expect(await changesOf('db1.test')).toEqual([]);
  const later = { ...measured(2), dns: ['a', 'b'], shape: { 'a.b': 0 } };
  later.os.name = 'Rocky';
  later.memory.system.total_bytes = 16;
  await sendFacts(admin, 'db1.test', later);
  expect(await changesOf('db1.test', {}, 'subject before after')).toEqual([
    ['dns', ['a'], ['a', 'b']],
    ['gone', false, null],
    ['memory.system.total_bytes', 8, 16],
    ['os.name', 'RedHat', 'Rocky'],
    ['shape', 'flat', null],
    ['shape."a.b"', null, 0],
  ]);
  for (const subject of ['os', 'os.name', '"os".name'])
    expect(await changesOf('db1.test', { subject }, 'kind subject actor omittedCount')).toEqual([
      ['FACT', 'os.name', 'user:admin', 0],
    ]);
  expect(await changesOf('db1.test', { subject: 'o' })).toEqual([]);
});

test('an unchanged run writes no history', async () => {
  const node = await enrolNode(server, 'calm.test');
  const run = async (number) => {
    await node.query(
      'mutation ($facts: String) { compileCatalog(input: { certname: "calm.test", environment: "production", factsJson: $facts }) { format } }',
      { facts: factsJson('calm.test', measured(number)) },
    );
    await sendReport(node, 'calm.test', { resource_statuses: inClasses('Web') });
  };
  await run(1);
  await server.subgraph('nodes').runJob('collect-certificate-events');
  const statements = await server.statementsOf(() => run(2));
  const writes = statements.filter((text) => /^(INSERT|REPLACE|UPDATE|DELETE)/.test(text)).join('\n');
  expect(writes).toContain('run_reports');
  expect(writes).not.toMatch(/node_changes|module_sets|deploy|backlog/);
});

test('a flood of changes is capped, says so, and keeps the short subjects', async () => {
  const flood = (value) => ({
    ...Object.fromEntries(Array.from({ length: 500 }, (_, index) => [`mtu_veth${index}`, value])),
    key: 'k'.repeat(5000) + value,
    'nul\0\ud800': value,
  });
  await sendFacts(admin, 'flood.test', flood(1));
  await sendFacts(admin, 'flood.test', flood(2));
  expect(await changesOf('flood.test', {}, 'omittedCount')).toEqual(Array(200).fill([302]));
  const [[before, after]] = await changesOf('flood.test', { subject: 'key' }, 'before after');
  expect(after).toMatch(/^k{2000}\.\.\.[\w-]{43}$/);
  expect(before).not.toBe(after);
});

test('a classification says who changed what, from what', async () => {
  const olga = await server.addUser('olga', ['OPERATOR']);
  const classify = (client, input) => client.query(CLASSIFY, { certname: 'tier.test', input });
  await classify(admin, { parameters: { tier: 'gold' }, classes: [{ name: 'ntp' }] });
  await classify(olga, {
    parameters: { tier: 'silver' },
    classes: [],
    resources: [{ type: 'file', title: '/a' }],
  });
  await classify(olga, { parameters: { tier: 'silver' } });
  expect(await changesOf('tier.test', { kind: ['CLASSIFICATION'] }, 'subject before after actor')).toEqual([
    ['classes.ntp', {}, null, 'user:olga'],
    ['parameters.tier', 'gold', 'silver', 'user:olga'],
    ['resources.File[/a]', null, {}, 'user:olga'],
    ['classes.ntp', null, {}, 'user:admin'],
    ['parameters.tier', null, 'gold', 'user:admin'],
  ]);
  expect(await fleetChanges({ actor: 'user:olga', subject: 'parameters' })).toEqual([
    ['tier.test', 'parameters.tier'],
  ]);
});

test('a move to another environment brings its module versions', async () => {
  await sendReport(admin, 'mover.test', { resource_statuses: inClasses('Web', 'Db') });
  await sendReport(admin, 'mover.test', {
    environment: 'staging',
    resource_statuses: inClasses('Web', 'Site'),
  });
  expect((await changesOf('mover.test')).sort()).toEqual([
    ['ENVIRONMENT', 'environment', 'production', 'staging'],
    ['MODULE', 'acme-db', '3.0.0', null],
    ['MODULE', 'acme-web', '1.0.0', '2.0.0'],
    ['MODULE', 'site', null, 'unversioned'],
  ]);
  const db = [['mover.test', 'acme-db']];
  for (const subject of ['db', 'acme/db']) expect(await fleetChanges({ subject })).toEqual(db);
  expect(await fleetChanges({ subject: 'db', node: { environment: 'staging' }, since: hoursAgo(1) })).toEqual(
    db,
  );
  expect(await fleetChanges({ subject: 'db', node: { environment: 'production' } })).toEqual([]);
  expect(await fleetChanges({ subject: 'db', before: hoursAgo(1) })).toEqual([]);
  expect(await fleetChanges({ kind: [] })).toEqual([]);
});

test("a certificate's life shows in the next request, to viewers and not to the node", async () => {
  const node = await enrolNode(server, 'life.test');
  for (const value of [1, 2]) await sendFacts(node, 'life.test', { value });
  await node.query('mutation { renewCertificate { id } }');
  expect(await changesOf('life.test', {}, 'kind', node)).toEqual([['FACT']]);
  for (const filter of [{ kind: ['CERTIFICATE'] }, { actor: 'user:admin' }, { node: {} }])
    await expect(changesOf('life.test', filter, 'kind', node)).rejects.toThrow(/may not/);
  await revokeNode(server, 'life.test');
  await admin.query('mutation { cleanCertificates(certnames: ["life.test"]) }');
  const life = await changesOf('life.test', { kind: ['CERTIFICATE'] }, 'subject before after actor');
  expect(
    life.map(([subject, before, after, actor]) => [subject, before?.state, after?.state, actor]),
  ).toEqual([
    ['cleaned', 'REVOKED', undefined, 'user:admin'],
    ['revoked', 'SIGNED', 'REVOKED', 'user:admin'],
    ['renewed', 'SIGNED', 'SIGNED', 'node:life.test'],
    ['signed', 'REQUESTED', 'SIGNED', 'user:admin'],
    ['requested', undefined, 'REQUESTED', 'anonymous'],
  ]);
  const [, before, after] = life[2];
  expect(after.serialNumber).toBe(before.serialNumber + 1);
});

test('an event that was stored but not acknowledged, as after a crash, shows once', async () => {
  const { pem } = await makeRequest('turned-away.test');
  await server.anonymous.query(
    'mutation ($pem: String!) { requestCertificate(certname: "turned-away.test", pem: $pem) }',
    { pem },
  );
  await admin.query('mutation { rejectCertificateRequest(certname: "turned-away.test") }');
  const pending = () => database('certificates').getRepository(CertificateEventRow).find();
  const events = await pending();
  const rejections = () => fleetChanges({ subject: 'rejected' }, 'certname node { id }');
  expect(await rejections()).toEqual([['turned-away.test', null]]);
  await database('certificates').transaction((transaction) =>
    transaction.getRepository(CertificateEventRow).insert(events),
  );
  expect(await rejections()).toEqual([['turned-away.test', null]]);
  expect(await pending()).toEqual([]);
});

test('retention and deleting the node remove its changes', async () => {
  for (const value of [1, 2, 3]) await sendFacts(admin, 'old.test', { value });
  const [, [id]] = await changesOf('old.test', {}, 'id');
  await database().transaction((transaction) =>
    transaction.getRepository(ChangeRow).update({ id }, { occurredAt: Date.parse(hoursAgo(91 * 24)) }),
  );
  await server.subgraph('nodes').runJob('expire-changes');
  expect(await changesOf('old.test', {}, 'after')).toEqual([[3]]);
  await enrolNode(server, 'old.test');
  await admin.query('mutation { deleteNode(certname: "old.test") }');
  await sendFacts(admin, 'old.test', { value: 4 });
  expect(await readNode(admin, 'old.test', 'changes { totalCount }')).toEqual({ changes: { totalCount: 0 } });
});

test('the changes of many nodes take no more statements than those of one', async () => {
  const query = `query ($first: Int) { nodes(first: $first) { items {
    changes(filter: { node: { search: "test" } }, first: 1) { totalCount items { node { id } } } } } }`;
  // More than a page for each, or its count would be spared.
  for (const value of [1, 2, 3])
    for (const name of ['a', 'b', 'c']) await sendFacts(admin, `${name}.test`, { value });
  const count = async (first) => (await server.statementsOf(() => admin.query(query, { first }))).length;
  await count(1);
  expect(await count(20)).toBe(await count(1));
});
