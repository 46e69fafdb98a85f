import { hash } from 'node:crypto';
import { In, LessThanOrEqual } from 'typeorm';
import { isFromFastClock } from '../../../platform/clock.js';
import type { Reader, Transaction } from '../../../platform/database/session.js';
import type { QuotaInput, QuotaStanding } from '../../../schema/generated/users.js';
import type { Context } from '../context.js';
import { TallyRow } from '../entities.js';

export type Tally = Pick<TallyRow, 'total' | 'endsAt'>;

function named(name: string): Pick<TallyRow, 'nameHash'> {
  return { nameHash: hash('sha256', name) };
}

/** A tally that has lapsed is as good as a new one. Windows end on a whole second, as clients are told. */
function current(stored: Tally | null, windowSeconds: number): Tally {
  const now = Date.now();
  if (stored && stored.endsAt > now && !isFromFastClock(stored.endsAt, windowSeconds * 1000))
    return { total: stored.total, endsAt: stored.endsAt };
  return { total: 0, endsAt: (Math.ceil(now / 1000) + windowSeconds) * 1000 };
}

/** In one statement. Those that have lapsed, or never began, are left out. */
export async function readTallies(reader: Reader, names: readonly string[]): Promise<Map<string, Tally>> {
  const byHash = new Map(names.map((name) => [named(name).nameHash, name]));
  const rows = await reader.getRepository(TallyRow).findBy({ nameHash: In([...byHash.keys()]) });
  const running = rows.filter(({ endsAt }) => endsAt > Date.now());
  return new Map(running.map((row) => [byHash.get(row.nameHash) ?? '', row]));
}

async function readTally(reader: Reader, name: string, windowSeconds: number): Promise<Tally> {
  return current(await reader.getRepository(TallyRow).findOneBy(named(name)), windowSeconds);
}

/** Holds a tally while `change` decides on it, and gives it as it was before. Null leaves it alone. */
export async function changeTally(
  transaction: Transaction,
  name: string,
  windowSeconds: number,
  change: (tally: Tally) => Tally | null,
): Promise<Tally> {
  const tallies = transaction.getRepository(TallyRow);
  const stored = await tallies.lockOneBy(named(name));
  const before = current(stored, windowSeconds);
  const after = change(before);
  if (after && stored) await tallies.update(named(name), after);
  else if (after) await tallies.insert({ ...after, ...named(name) });
  return before;
}

export async function clearTally(transaction: Transaction, name: string): Promise<void> {
  await transaction.getRepository(TallyRow).delete(named(name));
}

export async function spendQuota(
  { database }: Context,
  quota: QuotaInput,
  cost: number,
): Promise<QuotaStanding> {
  const { limit, windowSeconds } = quota;
  const name = `quota ${quota.name}`;
  const spend = (tally: Tally): Tally | null =>
    cost > 0 && tally.total + cost > limit ? null : { ...tally, total: Math.max(tally.total + cost, 0) };
  const before = await (cost === 0
    ? readTally(database, name, windowSeconds)
    : database.transaction((transaction) => changeTally(transaction, name, windowSeconds, spend)));
  const after = spend(before);
  return {
    granted: after !== null,
    remaining: Math.max(limit - (after ?? before).total, 0),
    resetsAt: before.endsAt,
  };
}

export async function sweepTallies({ database }: Context): Promise<void> {
  await database.transaction((transaction) =>
    transaction.getRepository(TallyRow).delete({ endsAt: LessThanOrEqual(Date.now()) }),
  );
}
