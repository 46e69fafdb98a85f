// Lets one process migrate at a time, and another take over if that one dies.
import { setTimeout as sleep } from 'node:timers/promises';
import { CommandError } from '../errors.js';
import { newId } from '../ids.js';
import type { Logger } from '../logging.js';
import type { Database } from './database.js';
import { isContention } from './failures.js';
import { LockRow } from './migration-entities.js';
import type { Transaction } from './session.js';

const LEASE_MS = 15_000;
const QUIET_WAIT_MS = 2000;
const REMIND_EVERY_MS = 30_000;

/** `work` calls `renew` before each commit, so that nothing is committed by a process that has lost its turn. */
export async function whileLeased(
  database: Database,
  logger: Logger | undefined,
  work: (renew: (transaction: Transaction) => Promise<void>) => Promise<void>,
): Promise<void> {
  const holder = newId();
  async function renew(transaction: Transaction): Promise<void> {
    const { affected } = await transaction
      .getRepository(LockRow)
      .update({ id: 1, holder }, { expiresAt: Date.now() + LEASE_MS });
    if (affected === 0)
      throw new CommandError('Another process took over the migration while this one stalled; start again.');
  }
  await takeLease(database, holder, logger);
  // For long statements on MySQL. On SQLite, their lock keeps other processes from reading the lease.
  const renewal =
    database.dialect === 'mysql'
      ? setInterval(() => void database.transaction(renew).catch(() => undefined), LEASE_MS / 3)
      : undefined;
  try {
    await work(renew);
  } finally {
    clearInterval(renewal);
    await database.transaction((transaction) => transaction.getRepository(LockRow).delete({ holder }));
  }
}

async function takeLease(database: Database, holder: string, logger: Logger | undefined): Promise<void> {
  // A lease has lapsed once we have watched it go unrenewed. Its holder's clock may have said anything.
  let watched: { lease: string; since: number } | undefined;
  const hasLapsed = ({ holder: other, expiresAt }: LockRow): boolean => {
    const lease = `${other} ${expiresAt}`;
    if (watched?.lease !== lease) watched = { lease, since: performance.now() };
    return performance.now() - watched.since > LEASE_MS;
  };
  const attempt = (): Promise<boolean> =>
    database.transaction(async (transaction) => {
      const locks = transaction.getRepository(LockRow);
      const current = await locks.lockOneBy({ id: 1 });
      if (current && !hasLapsed(current)) return false;
      const lease = { id: 1, holder, expiresAt: Date.now() + LEASE_MS };
      await (current ? locks.update({ id: 1 }, lease) : locks.insert(lease));
      return true;
    });
  const stillBusy = (error: unknown): false => {
    if (!isContention(error)) throw error;
    watched = undefined;
    return false;
  };
  let remindAt = performance.now() + QUIET_WAIT_MS;
  while (!(await attempt().catch(stillBusy))) {
    if (performance.now() >= remindAt) {
      logger?.info(
        `waiting for another process to migrate the database, or ${LEASE_MS / 1000} seconds if it was killed`,
      );
      remindAt = performance.now() + REMIND_EVERY_MS;
    }
    await sleep(100);
  }
}
