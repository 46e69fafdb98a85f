// Resources' parameters, which are sealed and stored once for all the resources that share them.
import { setImmediate as yieldToRequests } from 'node:timers/promises';
import { In, LessThan, MoreThan } from 'typeorm';
import { exists, matching, not } from '../../../platform/database/conditions.js';
import { insertRows, slices } from '../../../platform/database/plain-writes.js';
import type { Transaction } from '../../../platform/database/session.js';
import { limit, sql } from '../../../platform/database/sql.js';
import { HOUR_MS } from '../../../platform/units.js';
import type { Context } from '../context.js';
import { ParametersRow, parameterSets, resources } from '../entities.js';

const KEYS_PER_STATEMENT = 1000;
/** A writer counts on a row for this long after its claim, and the sweep waits twice as long. */
const CLAIM_MS = HOUR_MS / 2;

const { parametersKey, claimedAt, sealed } = parameterSets;

function purposeOf(key: string): string {
  return `parameters:${key}`;
}

/** Sees to it that each text is stored under its key, and will still be when the transaction commits. */
export async function claimParameters(
  { vault }: Context,
  transaction: Transaction,
  texts: ReadonlyMap<string, string>,
): Promise<void> {
  const now = Date.now();
  // In one order, so that nodes which bring the same new parameters do not deadlock.
  for (const keys of slices([...texts.keys()].sort(), KEYS_PER_STATEMENT)) {
    const claimed = matching(parameterSets, { parametersKey: In(keys), claimedAt: MoreThan(now - CLAIM_MS) });
    const found = await transaction.select({ parametersKey }, sql`FROM ${parameterSets} WHERE ${claimed}`);
    const safe = new Set(found.map((row) => row.parametersKey));
    const rows = keys
      .filter((key) => !safe.has(key))
      .map((key) => ({
        parametersKey: key,
        claimedAt: now,
        sealed: vault.seal(texts.get(key) ?? '', purposeOf(key)),
      }));
    await insertRows(transaction, parameterSets, rows, { replace: true });
  }
}

/** The JSON text of each key's parameters. Checks no access, and audits nothing. */
export async function unsealParameters(
  { database, vault }: Pick<Context, 'database' | 'vault'>,
  keys: Iterable<string>,
): Promise<Map<string, string>> {
  const texts = new Map<string, string>();
  for (const some of slices([...new Set(keys)], KEYS_PER_STATEMENT)) {
    const rows = await database.select(
      { parametersKey, sealed },
      sql`FROM ${parameterSets} WHERE ${matching(parameterSets, { parametersKey: In(some) })}`,
    );
    for (const row of rows)
      texts.set(row.parametersKey, vault.unseal(row.sealed, purposeOf(row.parametersKey)).toString());
  }
  return texts;
}

/** Removes the parameters that no resource has any more. */
export async function sweepParameters({ database }: Context): Promise<void> {
  const cutoff = Date.now() - 2 * CLAIM_MS;
  const unused = sql<number>`${claimedAt} < ${cutoff} AND ${not(exists(resources, [matching(resources, { parametersKey })]))}`;
  for (let after = ''; ; await yieldToRequests()) {
    const rows = await database.select(
      { parametersKey, unused },
      sql`FROM ${parameterSets} WHERE ${parametersKey} > ${after} ORDER BY ${parametersKey} ${limit(KEYS_PER_STATEMENT, 0)}`,
    );
    const last = rows.at(-1);
    if (!last) return;
    const keys = rows.filter((row) => row.unused).map((row) => row.parametersKey);
    if (keys.length > 0) {
      await database.transaction((transaction) =>
        transaction
          .getRepository(ParametersRow)
          .delete({ parametersKey: In(keys), claimedAt: LessThan(cutoff) }),
      );
    }
    after = last.parametersKey;
  }
}
