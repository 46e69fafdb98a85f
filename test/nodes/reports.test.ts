import { randomBytes } from 'node:crypto';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { ParametersRow, ReportBodyRow, ReportRow, entities } from '../../subgraphs/nodes/entities.js';
import { BacklogRow, SetMemberRow } from '../../subgraphs/nodes/history/entities.js';
import { useServer } from '../support/server.js';
import {
  CLASSIFY,
  SUBMIT_REPORT,
  findNodes,
  hoursAgo,
  inClasses,
  codeFolder,
  readNode,
  reportJson,
  resource,
  sendFacts,
  sendReport,
} from './fleet.js';
import { touched } from './runs.js';

const server = useServer({
  flags: { code: codeFolder({ production: { web: 'acme-web@1.0.0' } }), nodeRetentionDays: 30 },
});
const { admin } = server;
const database = () => server.subgraph('nodes').services.database;

const eventfulRun = {
  status: 'failed',
  time: '2026-01-31T10:30:00.123456789+01:00',
  configuration_version: 1769851800,
  puppet_version: '7.23.0',
  corrective_change: true,
  logs: [
    { level: 'info', message: 'Applying', source: 'Puppet', time: '2026-01-31 09:30:01 +0000' },
    { level: 'err', message: '<b>no</b>', source: '/Stage[main]/Web/Exec[build]', file: 'web.pp', line: 4 },
    { level: 'crit', message: 'worse' },
  ],
  metrics: { time: { name: 'time', label: 'Time', values: [['total', 'Total', 2.5]] } },
  resource_statuses: {
    ...resource('File[/srv/a[1]]', ['Web'], {
      changed: true,
      out_of_sync: true,
      events: [{ property: 'mode', status: 'success', previous_value: '0600', desired_value: '0644' }],
    }),
    ...resource('Exec[build]', ['Web'], { failed: true, out_of_sync: true }),
    ...resource('Service[web]', ['Web'], { skipped: true }),
    ...resource('User[web]', ['Web'], { out_of_sync: true }),
    ...resource('Group[web]', ['Web']),
  },
};

describe('a report', () => {
  test('shows its outcome, log and the resources that needed attention', async () => {
    await sendReport(admin, 'eventful.test', eventfulRun);
    const node = await readNode(
      admin,
      'eventful.test',
      `status environmentName latestReport {
        status startedAt durationSeconds configurationVersion puppetVersion correctiveChange noop metrics
        node { certname }
        resourceCounts { total changed failed skipped pending }
        logs(levels: [ERROR]) { totalCount items { message file line } }
        resources(outcomes: [CHANGED, FAILED]) { items { type title outcome events { property previousValue } } }
      }`,
    );
    expect(node).toEqual({
      status: 'FAILED',
      environmentName: 'production',
      latestReport: {
        status: 'FAILED',
        startedAt: '2026-01-31T09:30:00.123Z',
        durationSeconds: 2.5,
        configurationVersion: '1769851800',
        puppetVersion: '7.23.0',
        correctiveChange: true,
        noop: false,
        metrics: { time: { total: 2.5 } },
        node: { certname: 'eventful.test' },
        resourceCounts: { total: 5, changed: 1, failed: 1, skipped: 1, pending: 1 },
        logs: {
          totalCount: 2,
          items: [
            { message: '<b>no</b>', file: 'web.pp', line: 4 },
            { message: 'worse', file: null, line: null },
          ],
        },
        resources: {
          items: [
            {
              type: 'File',
              title: '/srv/a[1]',
              outcome: 'CHANGED',
              events: [{ property: 'mode', previousValue: '0600' }],
            },
            { type: 'Exec', title: 'build', outcome: 'FAILED', events: [] },
          ],
        },
      },
    });
  });

  test('pages its log in order', async () => {
    const messages = Array.from({ length: 12 }, (_, index) => `line ${index}`);
    const id = await sendReport(admin, 'chatty.test', { logs: messages.map((message) => ({ message })) });
    const query = `query ($id: ID!, $after: String) {
      runReport(id: $id) { logs(first: 9, after: $after) { items { message } pageInfo { endCursor } } }
    }`;
    const first = (await admin.query(query, { id })).runReport.logs;
    const second = (await admin.query(query, { id, after: first.pageInfo.endCursor })).runReport.logs;
    expect([...first.items, ...second.items].map(({ message }) => message)).toEqual(messages);
  });

  test('can be downloaded as it was sent', async () => {
    const json = reportJson('original.test', { ...eventfulRun, custom: 'é' });
    await admin.query(SUBMIT_REPORT, { certname: 'original.test', json });
    const { latestReport } = await readNode(admin, 'original.test', 'latestReport { original { token } }');
    const path = `/graphql/download?token=${latestReport.original.token}`;
    expect((await server.anonymous.request(path)).text).toBe(json);
  });

  test('sent several times at once is stored once', async () => {
    const variables = { certname: 'twice.test', json: reportJson('twice.test') };
    const answers = await Promise.all([1, 2, 3, 4].map(() => admin.query(SUBMIT_REPORT, variables)));
    expect(new Set(answers.map(({ submitReport }) => submitReport.id)).size).toBe(1);
    expect(await readNode(admin, 'twice.test', 'reports { totalCount }')).toEqual({
      reports: { totalCount: 1 },
    });
  });

  test('that arrives late does not replace a later run', async () => {
    const latest = await sendReport(admin, 'late.test', { status: 'changed', time: hoursAgo(1) });
    const earlier = await sendReport(admin, 'late.test', { status: 'failed', time: hoursAgo(2) });
    const fields =
      'status latestReport { id } reports { items { id } } failed: reports(status: FAILED) { totalCount }';
    expect(await readNode(admin, 'late.test', fields)).toEqual({
      status: 'CHANGED',
      latestReport: { id: latest },
      reports: { items: [{ id: latest }, { id: earlier }] },
      failed: { totalCount: 1 },
    });
  });

  test('is stored if it packs into 7 MiB, and refused if not', async () => {
    const send = (mib) => {
      const noise = randomBytes(mib * 2 ** 20).toString('base64');
      return admin.errorCode(SUBMIT_REPORT, {
        certname: 'noisy.test',
        json: reportJson('noisy.test', { noise }),
      });
    };
    expect([await send(6.75), await send(7)]).toEqual([undefined, 'LIMIT_EXCEEDED']);
  });

  test('dated in the future does not hide the runs after it', async () => {
    await sendReport(admin, 'fast-clock.test', { status: 'failed', time: hoursAgo(-500) });
    await sendReport(admin, 'fast-clock.test', { status: 'unchanged' });
    expect(await readNode(admin, 'fast-clock.test', 'status')).toEqual({ status: 'UNCHANGED' });
  });

  test.each([
    [{ host: 'other.test' }, /"other.test", but this was sent for "bad.test"/],
    [{ status: 'fine' }, /report's status is wrong/],
    [{ time: 'yesterday' }, /time must look like/],
    [{ time: '2026-13-45T00:00:00Z' }, /time must look like/],
    [{ environment: '../x' }, /not an environment/],
    [{ logs: [{ message: 3 }] }, /logs.0.message is wrong/],
    [{ resource_statuses: [] }, /resource_statuses is wrong/],
  ])('with %j is refused, and makes no node', async (fault, message) => {
    const { errors } = await admin.execute(SUBMIT_REPORT, {
      certname: 'bad.test',
      json: reportJson('bad.test', fault),
    });
    expect(errors).toMatchObject([
      { message: expect.stringMatching(message), extensions: { code: 'BAD_USER_INPUT' } },
    ]);
    expect(await readNode(admin, 'bad.test', 'certname')).toBeNull();
  });
});

test("all nodes' reports are listed by status, environment and time", async () => {
  const run = (certname, status, hours) =>
    sendReport(admin, certname, { environment: 'listed', status, time: hoursAgo(hours) });
  const ids = [
    await run('a.listed', 'failed', 1),
    await run('b.listed', 'changed', 2),
    await run('a.listed', 'failed', 3),
  ];
  const list = async (filter) => {
    const query = 'query ($filter: RunReportFilter) { runReports(filter: $filter) { items { id } } }';
    const { runReports } = await admin.query(query, { filter: { environment: 'listed', ...filter } });
    return runReports.items.map(({ id }) => ids.indexOf(id));
  };
  expect(await list({})).toEqual([0, 1, 2]);
  expect(await list({ status: 'FAILED' })).toEqual([0, 2]);
  expect(await list({ since: hoursAgo(2.5), before: hoursAgo(1.5) })).toEqual([1]);
});

describe('retention', () => {
  async function daysAgo(days: number, work: () => Promise<unknown>) {
    vi.useFakeTimers({ toFake: ['Date'], now: Date.now() - days * 86_400_000 });
    onTestFinished(() => void vi.useRealTimers());
    await work();
    vi.useRealTimers();
  }

  test("removes reports after 14 days, but never a node's latest", async () => {
    await daysAgo(15, async () => {
      for (const certname of ['busy.old', 'busy.old', 'quiet.old', 'quiet.old'])
        await sendReport(admin, certname);
    });
    await daysAgo(13, () => sendReport(admin, 'busy.old'));
    await sendReport(admin, 'busy.old');
    await server.subgraph('nodes').runJob('expire-reports');
    const fields = 'reports { totalCount } latestReport { logs { totalCount } }';
    expect((await readNode(admin, 'busy.old', fields)).reports.totalCount).toBe(2);
    expect(await readNode(admin, 'quiet.old', fields)).toEqual({
      reports: { totalCount: 1 },
      latestReport: { logs: { totalCount: 0 } },
    });
    expect(await database().getRepository(ReportBodyRow).count()).toBe(
      await database().getRepository(ReportRow).count(),
    );
  });

  test('removes silent nodes, unless they are classified or have a connection', async () => {
    await daysAgo(31, async () => {
      for (const name of ['silent', 'classified', 'connected', 'returned'])
        await sendFacts(admin, `${name}.gone`, {});
      await admin.query(CLASSIFY, { certname: 'classified.gone', input: { environment: 'production' } });
      await admin.query(
        'mutation { createConnection(input: { certnames: ["connected.gone"], type: SSH }) { id } }',
      );
    });
    await sendFacts(admin, 'returned.gone', {});
    await server.subgraph('nodes').runJob('expire-nodes');
    expect(await findNodes(admin, { search: '.gone' })).toEqual([
      'classified.gone',
      'connected.gone',
      'returned.gone',
    ]);
  });
});

test('deleting a node leaves none of its rows', async () => {
  // Sets of modules are shared between runs, and only large facts have a backlog. Each has a test of its own.
  const tables = entities.filter((entity) => entity !== SetMemberRow && entity !== BacklogRow);
  const countRows = () => Promise.all(tables.map((entity) => database().getRepository(entity).count()));
  await server.subgraph('nodes').runJob('collect-certificate-events');
  const before = await countRows();
  await sendFacts(admin, 'doomed.test', { kernel: 'Linux', juju_charms: ['cs:web'] });
  await sendReport(admin, 'doomed.test', {
    resource_statuses: { ...inClasses('Web'), ...touched('User[a]', 'success') },
  });
  await admin.query(CLASSIFY, { certname: 'doomed.test', input: { classes: [{ name: 'web' }] } });
  await admin.query('mutation { createConnection(input: { certnames: ["doomed.test"], type: SSH }) { id } }');
  const resource = {
    type: 'File',
    title: '/a',
    exported: true,
    tags: ['t'],
    file: null,
    line: null,
    parametersJson: '{}',
    collectedFrom: null,
  };
  const query = `mutation ($json: String) {
    recordCatalog(certname: "doomed.test", environment: "production", classes: [], resourcesJson: $json)
  }`;
  const variables = { json: JSON.stringify([resource]) };
  await server
    .subgraph('nodes')
    .execute({ query, variables }, { requestId: 'test', caller: { kind: 'system' } });
  expect((await countRows()).every((count, index) => count > before[index])).toBe(true);
  await admin.query('mutation { deleteNode(certname: "doomed.test") }');
  // Parameters are shared between nodes, so a sweep removes them once they have long been unused.
  const shared = tables.indexOf(ParametersRow);
  expect((await countRows()).toSpliced(shared, 1)).toEqual(before.toSpliced(shared, 1));
  expect(await admin.errorCode('mutation { deleteNode(certname: "doomed.test") }')).toBe('NOT_FOUND');
});
