import { afterEach, expect, onTestFinished, test, vi } from 'vitest';
import { grantBlobDownload } from '../../platform/blobs/downloads.js';
import { SYSTEM } from '../../platform/caller.js';
import { migrate } from '../../platform/database/migrate.js';
import { LockRow } from '../../platform/database/migration-entities.js';
import { Scheduler } from '../../platform/graph/scheduler.js';
import { createLogger } from '../../platform/logging.js';
import { DAY_MS } from '../../platform/units.js';
import { readNode, sendReport } from '../nodes/fleet.js';
import { publishModule } from '../support/modules.js';
import { USER_PASSWORD, useServer } from '../support/server.js';

const server = useServer({ flags: { lockoutAttempts: 1 } });

afterEach(() => {
  vi.useRealTimers();
  vi.restoreAllMocks();
});

async function threeDaysAhead<Result>(work: () => Promise<Result>) {
  vi.useFakeTimers({ toFake: ['Date'], now: Date.now() + 3 * DAY_MS });
  return work().finally(() => vi.useRealTimers());
}

test('runs that arrive after a fast clock is put right are the latest', async () => {
  await threeDaysAhead(() => sendReport(server.admin, 'web1.test'));
  await sendReport(server.admin, 'web1.test', { status: 'failed' });
  const { status, lastSeenAt } = await readNode(server.admin, 'web1.test', 'status lastSeenAt');
  expect(status).toBe('FAILED');
  expect(Date.parse(lastSeenAt)).toBeLessThanOrEqual(Date.now());
});

test('a lockout and a download token from a fast clock do not last for days', async () => {
  await server.addUser('alice');
  const signIn = async (password: string) => {
    const authorization = `Basic ${btoa(`alice:${password}`)}`;
    return (await server.anonymous.request('/user', { headers: { authorization } })).status;
  };
  const { services } = server.subgraph('modules');
  const blob = await services.blobs.stage([Buffer.from('bytes')], SYSTEM, 10);
  const { token } = await threeDaysAhead(async () => {
    expect([await signIn('a wrong password'), await signIn(USER_PASSWORD)]).toEqual([401, 403]);
    return grantBlobDownload(services, blob);
  });
  expect(await signIn(USER_PASSWORD)).toBe(200);
  expect((await server.anonymous.request(`/graphql/download?token=${token}`)).status).toBe(403);
});

test('a copy that a client fetched under a fast clock does not hide later changes', async () => {
  const { headers } = await threeDaysAhead(async () => {
    await publishModule(server.admin, 'acme-web', '1.0.0');
    return server.anonymous.request('/v3/modules/acme-web');
  });
  await publishModule(server.admin, 'acme-web', '2.0.0');
  const since = { 'if-modified-since': headers['last-modified'] };
  expect(since['if-modified-since']).toBeDefined();
  expect((await server.anonymous.request('/v3/modules/acme-web', { headers: since })).status).toBe(200);
});

test.each([3, -3])('a migration lease that is %i days off lapses when it goes unrenewed', async (days) => {
  const { database } = server.subgraph('users').services;
  const lease = { id: 1, holder: 'another', expiresAt: Date.now() + days * DAY_MS };
  await database.transaction((transaction) => transaction.getRepository(LockRow).insert(lease));
  let looks = 0;
  onTestFinished(database.onStatement((text) => void (looks += Number(/^SELECT.*holder/.test(text)))));
  const up = vi.fn(async () => {});
  const migrating = migrate(database, [
    { name: `part${days}`, entities: [], migrations: [{ timestamp: 1, up }] },
  ]);
  await expect.poll(() => looks, { timeout: 10_000 }).toBeGreaterThan(1);
  expect(up).not.toHaveBeenCalled();
  const now = performance.now.bind(performance);
  vi.spyOn(performance, 'now').mockImplementation(() => now() + 16_000);
  await migrating;
  expect(up).toHaveBeenCalledOnce();
});

test('after the clock jumps ahead, upkeep that deletes by age waits a day, or until it is put right', async () => {
  vi.useFakeTimers({ toFake: ['Date', 'performance', 'setTimeout', 'clearTimeout'] });
  const scheduler = new Scheduler(createLogger('silent'));
  const expire = vi.fn(async () => {});
  scheduler.repeat('expire', DAY_MS / 4, expire, DAY_MS / 4);
  const runsAfter = async (jumpDays: number, days: number) => {
    expire.mockClear();
    vi.setSystemTime(Date.now() + jumpDays * DAY_MS);
    await vi.advanceTimersByTimeAsync(days * DAY_MS);
    return expire.mock.calls.length;
  };
  expect([await runsAfter(400, 0.5), await runsAfter(-400, 0.5)]).toEqual([0, 2]);
  expect([await runsAfter(-400, 0.5), await runsAfter(400, 0.5)]).toEqual([2, 2]);
  expect([await runsAfter(400, 1), await runsAfter(0, 0.5)]).toEqual([0, 2]);
  await scheduler.stop();
});
