import { insertRows, slices } from '../../../platform/database/plain-writes.js';
import type { Reader, Transaction } from '../../../platform/database/session.js';
import { ROW_COUNT, isIn, sql } from '../../../platform/database/sql.js';
import { letOthersIn } from '../../../platform/thread.js';
import type { ReportRow } from '../entities.js';
import { events } from './entities.js';
import type { RunEvents } from './event-rows.js';

const ROWS_PER_TURN = 250;
const ROWS_PER_REMOVAL = 2000;

export async function storeEvents(
  transaction: Transaction,
  {
    id,
    certname,
    environmentName,
    startedAt,
  }: Pick<ReportRow, 'id' | 'certname' | 'environmentName' | 'startedAt'>,
  { rows }: RunEvents,
): Promise<void> {
  const run = { reportId: id, certname, environmentName, occurredAt: startedAt };
  for (const some of slices(rows, ROWS_PER_TURN)) {
    // SQLite's statements run in this thread.
    if (rows.length > ROWS_PER_TURN) await letOthersIn();
    await insertRows(
      transaction,
      events,
      some.map((row) => ({ ...row, ...run })),
    );
  }
}

/** Runs in groups with few enough events that removing one keeps no request waiting long. */
export async function* removalGroups(
  reader: Reader,
  runs: readonly { id: string }[],
): AsyncIterable<string[]> {
  const ids = runs.map(({ id }) => id);
  const counted = await reader.select(
    { id: events.reportId, rows: ROW_COUNT },
    sql`FROM ${events} WHERE ${isIn(events.reportId, ids)} GROUP BY ${events.reportId}`,
  );
  const sizes = new Map(counted.map(({ id, rows }) => [id, rows]));
  let group: string[] = [];
  let rows = 0;
  for (const [position, id] of ids.entries()) {
    group.push(id);
    rows += sizes.get(id) ?? 0;
    if (rows < ROWS_PER_REMOVAL && position < ids.length - 1) continue;
    yield group;
    [group, rows] = [[], 0];
    await letOthersIn();
  }
}
