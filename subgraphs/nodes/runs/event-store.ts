import { insertRows, slices } from '../../../platform/database/plain-writes.js';
import type { Transaction } from '../../../platform/database/session.js';
import { letOthersIn } from '../../../platform/thread.js';
import type { ReportRow } from '../entities.js';
import { events } from './entities.js';
import type { RunEvents } from './event-rows.js';

const ROWS_PER_TURN = 250;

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
