import { loginKey } from '../../../platform/caller.js';
import { matching } from '../../../platform/database/conditions.js';
import { sql } from '../../../platform/database/sql.js';
import { during } from '../../../platform/database/time-range.js';
import { limitExceeded } from '../../../platform/errors.js';
import { newId } from '../../../platform/ids.js';
import type { Page } from '../../../platform/paging.js';
import { formatBytes } from '../../../platform/text.js';
import type {
  CharmLogFilter,
  CharmLogInput,
  QuerycharmStoreLogsArgs,
} from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { LogRow, LogSubjectRow, logSubjects, logs } from '../entities.js';
import { checkStorable } from '../rules/free-json.js';
import { type CharmId, formatId, parseId } from '../rules/ids.js';
import { requireStoreAdmin } from './access.js';

const MAX_ENTRIES = 1000;
const MAX_IDS = 100;
const MAX_DATA_BYTES = 64 * 1024;

function subjectOf(id: CharmId): string {
  return formatId({ ...id, owner: id.owner && loginKey(id.owner) });
}

/** An id is also filed under its owner and name alone. */
function subjectsOf(text: string): string[] {
  const id = parseId(text);
  return [id, { ...id, channel: 'PUBLISHED' as const, series: null, revision: null }].map(subjectOf);
}

export async function addLogs(
  context: Context,
  inputs: readonly CharmLogInput[],
  exactNumbers: boolean,
): Promise<boolean> {
  requireStoreAdmin(context, 'PUBLISH', 'write to the log');
  if (inputs.length > MAX_ENTRIES)
    throw limitExceeded(`At most ${MAX_ENTRIES} log entries can be added at once.`);
  const rows = inputs.map(({ level, type, data = null, ids }): LogRow => {
    if (ids && ids.length > MAX_IDS) throw limitExceeded(`A log entry may name at most ${MAX_IDS} ids.`);
    checkStorable('data', data, exactNumbers);
    if (Buffer.byteLength(JSON.stringify(data)) > MAX_DATA_BYTES)
      throw limitExceeded(`A log entry may hold at most ${formatBytes(MAX_DATA_BYTES)}.`);
    return { id: newId(), level, type, loggedAt: Date.now(), ids: ids ?? [], data };
  });
  const subjects = rows.flatMap(({ id, ids }) =>
    [...new Set(ids.flatMap(subjectsOf))].map((subject) => ({ subject, logId: id })),
  );
  await context.database.transaction(async (transaction) => {
    await transaction.getRepository(LogRow).insert(rows);
    await transaction.getRepository(LogSubjectRow).insert(subjects);
  });
  return true;
}

export function listLogs(
  context: Context,
  { id, level, type, since, before, ...page }: QuerycharmStoreLogsArgs & CharmLogFilter,
): Page<LogRow> {
  requireStoreAdmin(context, 'READ', 'read the log');
  const about = id != null && matching(logSubjects, { subject: subjectOf(parseId(id)) });
  const where = [
    about && sql`${logs.id} IN (SELECT ${logSubjects.logId} FROM ${logSubjects} WHERE ${about})`,
    level && matching(logs, { level }),
    type && matching(logs, { type }),
    ...during(logs.loggedAt, { since, before }),
  ];
  return context.pager.list({ table: logs, where, order: [[logs.id, 'DESC']] }, page);
}
