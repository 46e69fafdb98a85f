import { beforeAll, describe, expect, test } from 'vitest';
import { enrolNode } from '../support/nodes.js';
import { useServer } from '../support/server.js';
import {
  certnamesOf,
  codeFolder,
  findNodes,
  hoursAgo,
  readNode,
  resource,
  sendFacts,
  sendReport,
} from './fleet.js';
import { MANIFEST, RUNS, SITE, failedWith, missingClass, touched } from './runs.js';

const server = useServer({ flags: { code: codeFolder({ production: { web: 'acme-web@1.0.0' } }) } });
const { admin } = server;

const HOUR = 3_600_000;
const LONG_AGO = Date.parse('2020-03-01T00:00:00Z');
const then = (hours: number) => new Date(LONG_AGO + hours * HOUR).toISOString();

function unwritable(host: string, suffix: string) {
  const message = `change from 'absent' to 'file' failed: No /keys/${host}.pem20261221-${suffix}.lock`;
  return {
    status: 'failed',
    resource_statuses: {
      ...touched(`File[/keys/${host}.pem]`, 'failure', { message }),
      ...touched('Exec[reload]', 'failure'),
      ...resource('Service[web]', ['Web'], { skipped: true }),
    },
  };
}

const drift = { property: 'mode', previous_value: '0600', desired_value: '0644', corrective_change: true };
const secret = { property: 'password', previous_value: '[redacted]', desired_value: '[redacted]' };

beforeAll(async () => {
  await sendFacts(admin, 'db1.test', { role: 'db' });
  await sendReport(admin, 'db1.test', {
    time: then(1),
    status: 'changed',
    corrective_change: true,
    resource_statuses: {
      ...touched('File[/etc/motd]', 'success', drift, ['Main', 'Node[default]']),
      ...touched('User[db]', 'success', secret, ['Profile::Db', 'Web::Site[a[1]]']),
    },
  });
  await sendReport(admin, 'db1.test', { ...RUNS.PENDING, time: then(1.5), environment: 'staging' });
  await sendReport(admin, 'db1.test', {
    time: then(25),
    resource_statuses: resource('Exec[nightly]', [], { skipped: true }),
  });
  await sendReport(admin, 'web1.test', { ...unwritable('web1', '1-a'), time: then(3) });
  await sendReport(admin, 'web1.test', unwritable('web1', '2-b'));
  await sendReport(admin, 'web2.test', unwritable('web2', '3-c'));
  await sendReport(admin, 'gone3.test', { ...unwritable('gone3', '4-d'), time: hoursAgo(5) });
  for (const certname of ['absent', 'app1.test', 'App2.Test']) {
    const { logs } = failedWith(missingClass(certname));
    await sendReport(admin, certname, { cached_catalog_status: 'on_failure', logs });
  }
});

async function search(field: string, type: string, filter: object, fields: string) {
  const query = `query ($filter: ${type}) { found: ${field}(filter: $filter) { totalCount items { ${fields} } } }`;
  const { found } = await admin.query(query, { filter });
  expect(found.totalCount).toBe(found.items.length);
  return found.items.map((item) => Object.values(item).join(' '));
}

test.each([
  [{ since: then(1), before: then(1.5) }, ['db1.test db', 'db1.test /etc/motd']],
  [{ corrective: true }, ['db1.test /etc/motd']],
  [{ noop: true }, ['db1.test web']],
  [{ environment: 'staging' }, ['db1.test web']],
  [{ property: 'mode' }, ['db1.test /etc/motd']],
  [{ certnames: ['web2.test'], outcome: ['SKIPPED'] }, ['web2.test web']],
  [{ type: 'exec', title: 'reload', since: hoursAgo(1) }, ['web2.test reload', 'web1.test reload']],
  [{ class: 'Profile::DB' }, ['db1.test db']],
  [{ class: 'main' }, ['db1.test /etc/motd']],
  [{ module: 'web', node: { facts: [{ path: 'role', equals: 'db' }] } }, ['db1.test web', 'db1.test db']],
  [{ module: 'acme/web', certnames: ['web2.test'], type: 'Exec' }, ['web2.test reload']],
  [{ module: 'other-web' }, []],
  [{ title: 'nightly' }, []],
  [{ outcome: [] }, []],
])('events are found by %j', async (filter, expected) => {
  expect(await search('resourceEvents', 'ResourceEventFilter', filter, 'certname title')).toEqual(expected);
});

test.each([
  [{ health: ['PENDING', 'CHANGED'] }, ['db1.test PENDING', 'db1.test CHANGED']],
  [{ noop: true }, ['db1.test PENDING']],
  [{ correctiveChange: true, since: then(0) }, ['db1.test CHANGED']],
  [{ cachedCatalog: true, certnames: ['absent', 'web1.test'] }, ['absent COMPILE_FAILED']],
  [{ node: { health: ['SILENT'] }, status: 'FAILED' }, ['gone3.test FAILED']],
  [{ event: { type: 'user' } }, ['db1.test CHANGED']],
])('runs are found by %j', async (filter, expected) => {
  expect(await search('runReports', 'RunReportFilter', filter, 'certname health')).toEqual(expected);
});

test('nodes are found by any of their runs', async () => {
  expect(await findNodes(admin, { anyRun: { correctiveChange: true, since: then(1) } })).toEqual([
    'db1.test',
  ]);
  expect(await findNodes(admin, { anyRun: { correctiveChange: true, since: then(1.1) } })).toEqual([]);
  expect(await findNodes(admin, { anyRun: { status: ['FAILED'], before: then(4) } })).toEqual(['web1.test']);
  expect(await findNodes(admin, { anyRun: { noopPending: true, cachedCatalog: false } })).toEqual([
    'db1.test',
  ]);
});

test('a node tells what changed on it, from what to what', async () => {
  const { events } = await readNode(
    admin,
    'db1.test',
    `events(filter: { outcome: [CHANGED] }) {
      items { occurredAt type property previousValue desiredValue className moduleName file line report { health } } }`,
  );
  const common = { occurredAt: then(1), file: MANIFEST, line: 7, report: { health: 'CHANGED' } };
  const [previousValue, desiredValue] = ['[redacted]', '[redacted]'];
  expect(events.items).toEqual([
    {
      ...common,
      type: 'User',
      property: 'password',
      previousValue,
      desiredValue,
      className: 'profile::db',
      moduleName: 'web',
    },
    {
      ...common,
      type: 'File',
      property: 'mode',
      previousValue: '0600',
      desiredValue: '0644',
      className: 'main',
      moduleName: null,
    },
  ]);
});

test('the resource that fails on most nodes comes first, and the rest follow by pages', async () => {
  const query = `query ($after: String) { resourceEventCounts(filter: { outcome: [FAILED] }, first: 2, after: $after) {
    totalCount pageInfo { endCursor } items { title nodeCount eventCount firstOccurredAt } } }`;
  const first = (await admin.query(query)).resourceEventCounts;
  expect(first).toMatchObject({
    totalCount: 4,
    items: [
      { title: 'reload', nodeCount: 3, eventCount: 4, firstOccurredAt: then(3) },
      { title: '/keys/web1.pem', nodeCount: 1, eventCount: 2 },
    ],
  });
  const rest = (await admin.query(query, { after: first.pageInfo.endCursor })).resourceEventCounts;
  expect(rest.items.map(({ title }) => title)).toEqual(['/keys/gone3.pem', '/keys/web2.pem']);
});

describe('runs over time', () => {
  const COUNTS = '{ startsAt total compileFailed failed pending changed unchanged }';
  const series = async (field: string) =>
    (await admin.query(`{ series: ${field} ${COUNTS} }`)).series.map((counts) => Object.values(counts));

  test('are counted by health, with the empty periods', async () => {
    expect(await series(`runsByHour(filter: { since: "${then(1)}", before: "${then(4)}" })`)).toEqual([
      [then(1), 2, 0, 0, 1, 1, 0],
      [then(2), 0, 0, 0, 0, 0, 0],
      [then(3), 1, 0, 1, 0, 0, 0],
    ]);
    expect(
      await series(`runsByDay(days: 2, filter: { before: "${then(30)}", node: { search: "db" } })`),
    ).toEqual([
      [then(0), 2, 0, 0, 1, 1, 0],
      [then(24), 1, 0, 0, 0, 0, 1],
    ]);
    const recent = await series('runsByHour(filter: { health: [COMPILE_FAILED] })');
    expect([recent.length, recent.reduce((sum, [, total]) => sum + total, 0)]).toEqual([24, 3]);
  });

  test.each(['hours: 0', 'hours: 1001', `filter: { since: "${then(0)}" }`])(
    'are refused with %s',
    async (given) => {
      const { errors } = await admin.execute(`{ runsByHour(${given}) { total } }`);
      expect(errors?.[0].message).toContain('from 1 to 1000 hours');
    },
  );
});

test('nodes that fail alike fall together, whatever their names, and silent ones are left out', async () => {
  const failures = async (filter: string) => {
    const { nodeFailures } = await admin.query(`{ nodeFailures(filter: ${filter}) { items {
      health nodeCount failingSince error { message file line resourceTitle } nodes { items { certname } } } } }`);
    return nodeFailures.items.map((failure) => ({ ...failure, nodes: certnamesOf(failure.nodes) }));
  };
  expect(await failures('{}')).toMatchObject([
    {
      health: 'COMPILE_FAILED',
      nodeCount: 3,
      error: { message: missingClass('<node>'), file: SITE, line: 2, resourceTitle: null },
      nodes: ['App2.Test', 'absent', 'app1.test'],
    },
    {
      health: 'FAILED',
      nodeCount: 2,
      failingSince: then(3),
      error: {
        message: 'No /keys/<node>.pem<temporary>.lock',
        file: MANIFEST,
        resourceTitle: '/keys/<node>.pem',
      },
      nodes: ['web1.test', 'web2.test'],
    },
  ]);
  expect(await failures('{ search: "web2" }')).toMatchObject([{ nodeCount: 1, nodes: ['web2.test'] }]);

  const { nodeFailures } = await admin.query('{ nodeFailures { items { id } } }');
  const failure = nodeFailures.items[1].id;
  expect(await findNodes(admin, { failure })).toEqual(['web1.test', 'web2.test']);
  const others = (await findNodes(admin, {})).filter((name) => !['web1.test', 'web2.test'].includes(name));
  expect(await findNodes(admin, { not: { failure } })).toEqual(others);
});

test('the events and runs of many nodes take no more statements than those of two', async () => {
  const filter = '(filter: { node: { not: { health: [UNREPORTED] } } })';
  const fields = `reports${filter} { items { events { totalCount } } } events${filter} { items { report { id } } }`;
  const statements = async (certnames: string[]) => {
    const query = `{ nodes(filter: { certnames: ${JSON.stringify(certnames)} }) { items { ${fields} } } }`;
    return (await server.statementsOf(() => admin.query(query))).length;
  };
  const two = ['db1.test', 'web1.test'];
  expect(await statements([...two, 'web2.test', 'gone3.test'])).toBe(await statements(two));
});

test('a node cannot test the fleet through the filter of its own events', async () => {
  const node = await enrolNode(server, 'curious.test');
  await sendFacts(node, 'curious.test', {});
  for (const list of ['events', 'reports']) {
    const query = `{ node(certname: "curious.test") { ${list}(filter: { node: {} }) { totalCount } } }`;
    expect(await node.errorCode(query)).toBe('FORBIDDEN');
  }
});

test('a run keeps 1,000 events, its failures first, and tells how many it left out', async () => {
  const changes = Array.from({ length: 1100 }, (_, index) => touched(`File[/${index}]`, 'success'));
  const title = `/bin/echo \0 ${'long '.repeat(60)}`;
  const failure = touched(`Exec[${title}]`, 'failure', { desired_value: ['x'.repeat(2000)] });
  const resource_statuses = Object.assign({}, ...changes, failure);
  for (const time of [then(-3), then(-2), then(-1)])
    await sendReport(admin, 'busy.test', { status: 'failed', time, resource_statuses });
  const fields = `latestReport { omittedEventCount events { totalCount } resources { totalCount }
    failed: events(filter: { title: ${JSON.stringify(title)} }) { items { title desiredValue } } }`;
  expect((await readNode(admin, 'busy.test', fields)).latestReport).toEqual({
    omittedEventCount: 101,
    events: { totalCount: 1000 },
    resources: { totalCount: 1101 },
    failed: { items: [{ title, desiredValue: `["${'x'.repeat(998)}...` }] },
  });
  await admin.query('mutation { deleteNode(certname: "busy.test") }');
  expect(await search('resourceEvents', 'ResourceEventFilter', { before: then(0) }, 'title')).toEqual([]);
});
