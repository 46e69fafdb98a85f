import { loginKey } from '../../../platform/caller.js';
import type { Transaction } from '../../../platform/database/session.js';
import { forbidden } from '../../../platform/errors.js';
import type { Context } from '../context.js';
import { usersSettings } from '../settings.js';
import { changeTally, clearTally, readTally } from './tallies.js';

function failuresOf(login: string): string {
  return `failures ${loginKey(login)}`;
}

/**
 * The only way to try a password. Unknown logins lock like known ones, so a lockout tells nothing.
 * A right password does not clear the count: a busy client would keep clearing it for an attacker.
 */
export function tryPassword(
  context: Context,
  login: string,
  password: string,
  stored: string | null,
): Promise<boolean> {
  const { database, passwords, settings } = context;
  const { lockoutAttempts, lockoutSeconds } = settings.of(usersSettings);
  const name = failuresOf(login);
  const requireOpen = ({ total }: { total: number }): void => {
    if (total < lockoutAttempts) return;
    throw forbidden('Maximum number of login attempts exceeded. Please try again later.', {
      reason: 'LOCKED_OUT',
    });
  };
  return passwords.inTurn(name, async () => {
    requireOpen(await readTally(database, name, lockoutSeconds));
    if (passwords.remembers(password, stored)) return true;
    const correct = await passwords.verify(password, stored);
    // Checked again under the row's lock, since other replicas were taking guesses meanwhile.
    await database.transaction((transaction) =>
      changeTally(transaction, name, lockoutSeconds, ({ total, endsAt }) => {
        requireOpen({ total });
        if (correct) return null;
        const locks = total + 1 >= lockoutAttempts;
        return { total: total + 1, endsAt: locks ? Date.now() + lockoutSeconds * 1000 : endsAt };
      }),
    );
    return correct;
  });
}

export function liftLockout(transaction: Transaction, login: string): Promise<void> {
  return clearTally(transaction, failuresOf(login));
}
