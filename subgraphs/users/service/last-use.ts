import { setTimeout } from 'node:timers/promises';
import { type FindOptionsWhere, IsNull, LessThan, Or } from 'typeorm';
import type { Transaction } from '../../../platform/database/session.js';
import type { Context } from '../context.js';
import { AccountRow, TokenRow } from '../entities.js';
import { requireSelfOrAdmin } from './accounts.js';

const ROWS_PER_TRANSACTION = 200;
const MAX_STOP_WAIT_MS = 2000;

/** Times of use that are not stored yet, by key. A request only writes here, so it never waits on them. */
export interface RecentUse {
  users: Map<string, number>;
  tokens: Map<string, number>;
}

export function noteUse({ recentUse }: Context, userKey: string, tokenId?: string | null): void {
  const now = Date.now();
  recentUse.users.set(userKey, now);
  if (tokenId) recentUse.tokens.set(tokenId, now);
}

function latest(stored: number | null, recent: number | undefined): number | null {
  return recent === undefined ? stored : Math.max(recent, stored ?? 0);
}

export function lastUseOfUser(context: Context, user: AccountRow): number | null {
  requireSelfOrAdmin(context, user.loginKey, null, 'read when this user was last active');
  return latest(user.lastUsedAt, context.recentUse.users.get(user.loginKey));
}

export function lastUseOfToken({ recentUse }: Context, token: TokenRow): number | null {
  return latest(token.lastUsedAt, recentUse.tokens.get(token.id));
}

/** Another replica may have stored a later time. */
function olderThan(time: number): FindOptionsWhere<{ lastUsedAt: number | null }> {
  return { lastUsedAt: Or(IsNull(), LessThan(time)) };
}

export async function storeRecentUse(context: Context): Promise<void> {
  const { users, tokens } = context.recentUse;
  await drain(context, users, (transaction, loginKey, lastUsedAt) =>
    transaction.getRepository(AccountRow).update({ loginKey, ...olderThan(lastUsedAt) }, { lastUsedAt }),
  );
  await drain(context, tokens, (transaction, id, lastUsedAt) =>
    transaction.getRepository(TokenRow).update({ id, ...olderThan(lastUsedAt) }, { lastUsedAt }),
  );
}

/** These times are not worth a stop that fails, or that waits long on the database. */
export async function storeUseBeforeStop(context: Context): Promise<void> {
  const storing = storeRecentUse(context).catch((error: unknown) =>
    context.logger.warn({ err: error }, 'the latest times of use were not stored'),
  );
  await Promise.race([storing, setTimeout(MAX_STOP_WAIT_MS, undefined, { ref: false })]);
}

/** A time stays in `pending` until it is committed, so a failed write is made up for by the next. */
async function drain(
  { database }: Context,
  pending: Map<string, number>,
  write: (transaction: Transaction, key: string, time: number) => Promise<unknown>,
): Promise<void> {
  // Sorted, so that replicas lock rows in one order.
  const waiting = [...pending].sort(([left], [right]) => (left < right ? -1 : 1));
  while (waiting.length > 0) {
    const batch = waiting.splice(0, ROWS_PER_TRANSACTION);
    await database.lightTransaction(async (transaction) => {
      for (const [key, time] of batch) await write(transaction, key, time);
    });
    for (const [key, time] of batch) if (pending.get(key) === time) pending.delete(key);
  }
}
