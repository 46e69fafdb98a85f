import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { NodeRow, ReportRow } from '../../subgraphs/nodes/entities.js';
import { EventRow } from '../../subgraphs/nodes/runs/entities.js';
import { AppliedRow } from '../../platform/database/migration-entities.js';
import { addHealthAndEvents } from '../../subgraphs/nodes/runs/migration.js';
import { NO_RUNS } from '../../subgraphs/nodes/runs/standing.js';
import { useServer } from '../support/server.js';
import { codeFolder, hoursAgo, readNode, sendFacts, sendReport } from './fleet.js';
import { MANIFEST, RUNS, SITE, failedWith, missingClass, refusal, touched } from './runs.js';

const server = useServer({ flags: { code: codeFolder({ production: {} }) } });
const { admin } = server;
const database = () => server.subgraph('nodes').services.database;

const STANDING = 'health healthSince failingSince lastSuccessAt lastSuccessfulReport { startedAt }';
const ERROR = 'error { message file line resourceType resourceTitle }';
const NO_RESOURCE = { resourceType: null, resourceTitle: null };

test.each([
  ['UNCHANGED', 'UNCHANGED', RUNS.UNCHANGED],
  ['UNCHANGED', 'UNCHANGED', { cached_catalog_status: 'explicitly_requested' }],
  ['UNCHANGED', 'UNCHANGED', { noop: true }],
  ['CHANGED', 'CHANGED', RUNS.CHANGED],
  ['PENDING', 'UNCHANGED', RUNS.PENDING],
  ['PENDING', 'CHANGED', { ...RUNS.CHANGED, noop_pending: true }],
  ['FAILED', 'FAILED', { ...RUNS.FAILED, noop_pending: true }],
  ['COMPILE_FAILED', 'UNCHANGED', RUNS.COMPILE_FAILED],
  ['COMPILE_FAILED', 'FAILED', { ...RUNS.FAILED, ...RUNS.COMPILE_FAILED }],
  [
    'COMPILE_FAILED',
    'FAILED',
    failedWith(missingClass('kind.test'), 'Could not retrieve catalog; skipping run'),
  ],
])('a run is %s while its status stays %s', async (health, status, run) => {
  await sendReport(admin, 'kind.test', run);
  expect(await readNode(admin, 'kind.test', 'health status latestReport { health }')).toEqual({
    health,
    status,
    latestReport: { health },
  });
});

test.each([
  [missingClass('error.test'), SITE, 2],
  [
    refusal(`X is already declared at (file: /a.pp, line: 1); cannot redeclare (file: ${SITE}, line: 9)`),
    SITE,
    9,
  ],
  [refusal(`Bad (file: ${MANIFEST}, line: 4, column: 1) (file: ${SITE}, line: 9) on node a`), MANIFEST, 4],
  [refusal(`Unknown variable at ${SITE}:12:3 on node a`), SITE, 12],
  [
    'Failed to apply catalog: Bad path (file: C:/Program Files (x86)/a.pp, line: 3)',
    'C:/Program Files (x86)/a.pp',
    3,
  ],
  ['Could not retrieve catalog from remote server: Connection refused', null, null],
])('the error has its file and line: %s', async (message, file, line) => {
  await sendReport(admin, 'error.test', failedWith('Could not sync a plugin', message));
  expect(await readNode(admin, 'error.test', ERROR)).toEqual({
    error: { message, file, line, ...NO_RESOURCE },
  });
});

test('the error is that of the first failed resource, is bounded, and goes with the next good run', async () => {
  const resource_statuses = {
    ...touched('Exec[first]', 'failure', { message: `${'x'.repeat(1999)}😀` }),
    ...touched('Exec[second]', 'failure'),
  };
  await sendReport(admin, 'first.test', { ...failedWith('Noise'), resource_statuses });
  expect((await readNode(admin, 'first.test', ERROR)).error).toEqual({
    message: `${'x'.repeat(1999)}...`,
    file: MANIFEST,
    line: 7,
    resourceType: 'Exec',
    resourceTitle: 'first',
  });
  await sendReport(admin, 'first.test');
  expect(await readNode(admin, 'first.test', ERROR)).toEqual({ error: null });
});

test('a node whose reports stop is silent, even if it sends facts, and keeps its last error', async () => {
  await sendFacts(admin, 'quiet.test', {});
  const read = () => readNode(admin, 'quiet.test', 'health healthSince error { resourceTitle }');
  expect(await read()).toEqual({ health: 'UNREPORTED', healthSince: null, error: null });
  const time = hoursAgo(2.1);
  await sendReport(admin, 'quiet.test', { ...RUNS.FAILED, time });
  expect(await read()).toEqual({ health: 'SILENT', healthSince: time, error: { resourceTitle: 'web' } });
  await sendReport(admin, 'quiet.test', { ...RUNS.FAILED, time: hoursAgo(1.9) });
  expect(await read()).toMatchObject({ health: 'FAILED', healthSince: time });
});

test('the order in which reports arrive changes nothing', async () => {
  const kind = fc.constantFrom(...(['UNCHANGED', 'PENDING', 'FAILED', 'COMPILE_FAILED'] as const));
  const arrivals = fc.array(kind, { minLength: 4, maxLength: 6 }).chain((healths) => {
    const runs = healths.map((health, index) => ({ health, index }));
    return fc.shuffledSubarray(runs, { minLength: runs.length });
  });
  const times = [6, 5, 4, 3, 2, 1].map((tenths) => hoursAgo(tenths / 10));
  let serial = 0;
  const holds = fc.asyncProperty(arrivals, async (runs) => {
    const certname = `shuffled${serial++}.test`;
    for (const { health, index } of runs)
      await sendReport(admin, certname, { ...RUNS[health], time: times[index] });
    const healths = runs.toSorted((left, right) => left.index - right.index).map(({ health }) => health);
    const health = healths.at(-1)!;
    const success = healths.findLastIndex((one) => !one.endsWith('FAILED'));
    expect(await readNode(admin, certname, STANDING)).toEqual({
      health,
      healthSince: times[healths.findLastIndex((one) => one !== health) + 1],
      failingSince: health.endsWith('FAILED') ? times[success + 1] : null,
      lastSuccessAt: times[success] ?? null,
      lastSuccessfulReport: success < 0 ? null : { startedAt: times[success] },
    });
  });
  await fc.assert(holds, { seed: 1, numRuns: 25 });
});

test('since when a node has been failing outlasts the reports that show it', async () => {
  const [good, bad] = [hoursAgo(21 * 24), hoursAgo(20 * 24)];
  vi.useFakeTimers({ toFake: ['Date'], now: Date.parse(bad) });
  onTestFinished(() => void vi.useRealTimers());
  await sendReport(admin, 'long.test', { time: good });
  await sendReport(admin, 'long.test', { ...RUNS.FAILED, time: bad });
  vi.useRealTimers();
  await sendReport(admin, 'long.test', RUNS.FAILED);
  await server.subgraph('nodes').runJob('expire-reports');
  expect(await readNode(admin, 'long.test', STANDING)).toEqual({
    health: 'FAILED',
    healthSince: bad,
    failingSince: bad,
    lastSuccessAt: good,
    lastSuccessfulReport: null,
  });
  expect(await database().getRepository(EventRow).countBy({ certname: 'long.test' })).toBe(1);
  await admin.query('mutation { deleteNode(certname: "long.test") }');
  expect(await database().getRepository(EventRow).countBy({ certname: 'long.test' })).toBe(0);
});

test('an upgrade finds in stored reports what their arrival would have', async () => {
  const certname = 'upgraded.test';
  const drifted = touched('File[/etc/motd]', 'success', { corrective_change: true });
  const runs = [
    { ...RUNS.CHANGED, corrective_change: true, resource_statuses: drifted },
    ...Object.values(RUNS),
  ];
  for (const [index, run] of runs.entries())
    await sendReport(admin, certname, { ...run, time: hoursAgo(9 - index) });
  const stored = async () => ({
    node: await database().getRepository(NodeRow).findOneBy({ certname }),
    reports: await database()
      .getRepository(ReportRow)
      .find({ where: { certname }, order: { id: 'ASC' } }),
    events: await database()
      .getRepository(EventRow)
      .find({ where: { certname }, order: { reportId: 'ASC' } }),
  });
  const expected = await stored();
  expect(expected.events.map(({ corrective }) => corrective)).toEqual([true, false, false, false]);
  await database().transaction(async (transaction) => {
    const blank: any = { health: null, error: null, noop: null, correctiveChange: null, cachedCatalog: null };
    await transaction.getRepository(ReportRow).update({ certname }, { ...blank, omittedEvents: null });
    await transaction.getRepository(NodeRow).update({ certname }, { ...NO_RUNS, reportedAt: null });
    await transaction.getRepository(EventRow).delete({ certname });
    await transaction.getRepository(AppliedRow).delete({ part: 'nodes', step: addHealthAndEvents.timestamp });
  });
  await server.restart({ silentAfterMinutes: 300 });
  expect(await stored()).toEqual(expected);
  expect(await readNode(admin, certname, 'health')).toEqual({ health: 'COMPILE_FAILED' });
});
