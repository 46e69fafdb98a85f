import { loginKey } from '../../../platform/caller.js';
import { type Condition, type Sql, allOf, sql } from '../../../platform/database/sql.js';
import { formatDay } from '../../../platform/days.js';
import { forbidden, limitExceeded } from '../../../platform/errors.js';
import type { CharmCounter, QuerycharmStoreCountersArgs } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { parseDay } from '../rules/days.js';
import { counts } from '../entities.js';
import { countable, readableByDefault, requireStoreAccess } from './access.js';
import { WITH_COUNTED_ENTRY } from './download-loaders.js';

const MAX_ROWS = 100_000;
const ALIAS_DOWNLOADS = 'archive-download-promulgated';

/** The kinds whose keys end with a revision. */
const NUMBERED = new Set(['archive-download', 'archive-delete', ALIAS_DOWNLOADS]);

// Day 0 was a Thursday.
const PERIODS = { DAY: sql`dayNumber`, WEEK: sql`dayNumber - (dayNumber + 4) % 7 + 7` };

interface Selection {
  conditions: Condition[];
  /** What follows the given parts in a whole key. */
  remaining: Sql[];
}

/** The rows under the first parts of a key. An alias is the same download, seen with no owner and its own number. */
function select([kind = '', series, name, owner, revision, ...excess]: readonly string[]): Selection {
  const aliased = kind === ALIAS_DOWNLOADS || (kind === 'archive-download' && owner === '');
  const number = aliased ? sql`aliasRevision` : sql`revision`;
  const columns = [
    sql`series`,
    sql`${counts}.name`,
    aliased ? sql`''` : sql`${counts}.owner`,
    ...(NUMBERED.has(kind) ? [number] : []),
  ];
  const given = [series, name, owner, revision].filter((part) => part !== undefined).length;
  const impossible =
    excess.length > 0 ||
    given > columns.length ||
    (aliased && Boolean(owner)) ||
    !/^\d{1,10}$/.test(revision ?? '0');
  if (impossible) return { conditions: [sql`1 = 0`], remaining: [] };
  return {
    conditions: [
      aliased ? sql`activity = 'archive-download' AND aliasRevision >= 0` : sql`activity = ${kind}`,
      series !== undefined && sql`series = ${series}`,
      name !== undefined && sql`${counts}.name = ${name}`,
      owner && sql`${counts}.ownerKey = ${loginKey(owner)}`,
      revision !== undefined && sql`${number} = ${Number(revision)}`,
    ],
    remaining: columns.slice(given),
  };
}

export async function readCounters(
  context: Context,
  request: QuerycharmStoreCountersArgs,
): Promise<CharmCounter[]> {
  requireStoreAccess(context);
  const { key, list, by } = request;
  const parts = key.split(':');
  const isPrefix = parts.at(-1) === '*';
  if (isPrefix) parts.pop();
  if (!parts[0]) throw forbidden('A key starts with a kind, as in archive-download:*.');
  const [from, to] = [parseDay('from', request.from), parseDay('to', request.to)];
  const { conditions, remaining } = select(parts);
  const where = allOf([
    ...conditions,
    (isPrefix ? remaining.length === 0 : parts.length < 4) && sql`1 = 0`,
    from !== null && sql`dayNumber >= ${from}`,
    to !== null && sql`dayNumber <= ${to}`,
    // A failed first upload leaves no entry, and so no ACL.
    sql`CASE WHEN entry.entryKey IS NULL THEN ${readableByDefault(context, sql`${counts}.ownerKey`)} ELSE ${countable(context)} END`,
  ]);
  const next = list && isPrefix ? remaining[0] : undefined;
  const rows = await context.database.query<{ part: string | number; span: number; total: number }>(
    sql`SELECT ${next ?? sql`''`} AS part, ${by ? PERIODS[by] : sql`''`} AS span, SUM(total) AS total
        FROM ${counts} LEFT ${WITH_COUNTED_ENTRY} WHERE ${where}
        GROUP BY span, part ORDER BY span, SUM(total) DESC, part LIMIT ${MAX_ROWS + 1}`,
  );
  if (rows.length > MAX_ROWS)
    throw limitExceeded(`That gives more than ${MAX_ROWS} rows; narrow the key or the dates.`);
  if (rows.length === 0 && !list) return [{ key: null, date: null, count: 0 }];
  const keyOf = (part: string | number): string =>
    next ? [...parts, part, ...(remaining.length > 1 ? ['*'] : [])].join(':') : key;
  return rows.map(({ part, span, total }) => ({
    key: list ? keyOf(part) : null,
    date: by ? formatDay(span) : null,
    count: total,
  }));
}
