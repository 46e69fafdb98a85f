import { type Caller, loginKey } from '../../../platform/caller.js';
import { isFromFastClock } from '../../../platform/clock.js';
import type { Transaction } from '../../../platform/database/session.js';
import { forbidden } from '../../../platform/errors.js';
import { DAY_MS } from '../../../platform/units.js';
import type { Context } from '../context.js';
import { networkOf } from '../rules/networks.js';
import { usersSettings } from '../settings.js';
import { type Tally, changeTally, clearTally, readTallies } from './tallies.js';

/** An address on all logins, and a login from all strange addresses, get this many times the tries of one pair. */
const WIDER_LIMIT_FACTOR = 5;
const FAMILIAR_MS = 30 * DAY_MS;

export interface Attempt {
  login: string;
  password: string;
  /** Of the client, where that is not the caller. */
  address?: string | null;
}

interface Limit {
  covers: 'login at address' | 'address' | 'login';
  tally: string;
  attempts: number;
}

function failuresOf(login: string): string {
  return `failures ${loginKey(login)}`;
}

function addressOf(caller: Caller): string | undefined {
  return 'address' in caller ? caller.address : undefined;
}

function requireOpen({ attempts }: Limit, tally: Tally | undefined): void {
  if (!tally || tally.total < attempts) return;
  throw forbidden('Maximum number of login attempts exceeded. Please try again later.', {
    reason: 'LOCKED_OUT',
  });
}

/**
 * The only way to try a password. Unknown logins lock like known ones, so a lockout tells nothing.
 * A right password does not clear the count: a busy client would keep clearing it for an attacker.
 * Where a user has signed in lately, only guesses at that login from there count, so no stranger locks them out.
 */
export function tryPassword(context: Context, attempt: Attempt, stored: string | null): Promise<boolean> {
  const { database, passwords, settings, caller } = context;
  const { login, password } = attempt;
  const { lockoutAttempts: attempts, lockoutSeconds } = settings.of(usersSettings);
  const network = networkOf(attempt.address ?? addressOf(caller));
  // With the hash in their names, a new password ends the login's counts and familiarity at every address.
  const pair = `${network} ${stored} ${loginKey(login)}`;
  const familiarity = `familiar ${pair}`;
  const own: Limit = { covers: 'login at address', tally: `failures-at ${pair}`, attempts };
  const wider = attempts * WIDER_LIMIT_FACTOR;
  const byAddress: Limit = { covers: 'address', tally: `failures-from ${network}`, attempts: wider };
  const byLogin: Limit = { covers: 'login', tally: failuresOf(login), attempts: wider };

  async function judge(): Promise<boolean> {
    const tallies = await readTallies(database, [familiarity, own.tally, byAddress.tally, byLogin.tally]);
    const familiarUntil = tallies.get(familiarity)?.endsAt ?? 0;
    const limits = familiarUntil > 0 ? [own] : [byAddress, byLogin, own];
    for (const limit of limits) {
      const tally = tallies.get(limit.tally);
      if (tally && !isFromFastClock(tally.endsAt, lockoutSeconds * 1000)) requireOpen(limit, tally);
    }
    if (!passwords.remembers(password, stored)) {
      const correct = await passwords.verify(password, stored);
      await settle(context, limits, network, correct);
      if (!correct) return false;
    }
    if (familiarUntil < Date.now() + FAMILIAR_MS - DAY_MS) await markFamiliar(context, familiarity);
    return true;
  }
  // The address comes first, so that a flood from one waits in its own queue and not in the login's.
  return passwords.inTurn(byAddress.tally, () => passwords.inTurn(byLogin.tally, judge));
}

/** Counts a wrong password. The limits are checked again under lock, since other replicas took guesses meanwhile. */
async function settle(context: Context, limits: Limit[], address: string, correct: boolean): Promise<void> {
  const { database, settings, logger, requestId } = context;
  const { lockoutSeconds } = settings.of(usersSettings);
  const reached = await database.transaction(async (transaction) => {
    const locked: Limit['covers'][] = [];
    for (const limit of limits) {
      await changeTally(transaction, limit.tally, lockoutSeconds, (tally) => {
        requireOpen(limit, tally);
        if (correct) return null;
        const total = tally.total + 1;
        if (total < limit.attempts) return { total, endsAt: tally.endsAt };
        locked.push(limit.covers);
        return { total, endsAt: Date.now() + lockoutSeconds * 1000 };
      });
    }
    return locked;
  });
  // Without the login, which may be a password typed into the wrong field.
  for (const locked of reached) logger.warn({ requestId, address, locked }, 'too many wrong passwords');
}

/** A database that takes no writes must not stop those who only read. */
async function markFamiliar({ database, logger, requestId }: Context, name: string): Promise<void> {
  await database
    .transaction((transaction) =>
      changeTally(transaction, name, 0, () => ({ total: 0, endsAt: Date.now() + FAMILIAR_MS })),
    )
    .catch((err: unknown) => logger.warn({ err, requestId }, "could not note a sign-in's address"));
}

/** For use with a new password, which ends the rest of the lockout by itself. */
export function liftLockout(transaction: Transaction, login: string): Promise<void> {
  return clearTally(transaction, failuresOf(login));
}
