import { LessThanOrEqual, MoreThanOrEqual } from 'typeorm';
import { loginKey } from '../../../platform/caller.js';
import { leftJoin, matching } from '../../../platform/database/conditions.js';
import { type Condition, type Sql, allOf, anyOf, isIn, limit, sql } from '../../../platform/database/sql.js';
import { formatDay } from '../../../platform/days.js';
import { forbidden, limitExceeded } from '../../../platform/errors.js';
import type { CharmCounter, QuerycharmStoreCountersArgs } from '../../../schema/generated/charms.js';
import type { Context } from '../context.js';
import { counts, entries } from '../entities.js';
import { parseDay } from '../rules/days.js';
import { countable, readableByDefault, requireStoreAccess } from './access.js';
import { DOWNLOADS, TOTAL } from './download-loaders.js';

const MAX_ROWS = 100_000;
const ALIAS_DOWNLOADS = 'archive-download-promulgated';

/** The kinds whose keys end with a revision. */
const NUMBERED = new Set(['archive-download', 'archive-delete', ALIAS_DOWNLOADS]);

// Day 0 was a Thursday.
const PERIODS = {
  DAY: counts.dayNumber,
  WEEK: sql<number>`${counts.dayNumber} - (${counts.dayNumber} + 4) % 7 + 7`,
};
const BLANK = sql<string>`''`;
const WITH_ANY_ENTRY = leftJoin(entries, { entryKey: counts.entryKey });

interface Selection {
  conditions: Condition[];
  /** What follows the given parts in a whole key. */
  remaining: Sql<string | number | null>[];
}

/** The rows under the first parts of a key. An alias is the same download, seen with no owner and its own number. */
function select([kind = '', series, name, owner, revision, ...excess]: readonly string[]): Selection {
  const aliased = kind === ALIAS_DOWNLOADS || (kind === 'archive-download' && owner === '');
  const number = aliased ? counts.aliasRevision : counts.revision;
  const columns = [
    counts.series,
    counts.name,
    aliased ? BLANK : counts.owner,
    ...(NUMBERED.has(kind) ? [number] : []),
  ];
  const given = [series, name, owner, revision].filter((part) => part !== undefined).length;
  const impossible =
    excess.length > 0 ||
    given > columns.length ||
    (aliased && Boolean(owner)) ||
    !/^\d{1,10}$/.test(revision ?? '0');
  if (impossible) return { conditions: [anyOf([])], remaining: [] };
  return {
    conditions: [
      aliased ? DOWNLOADS : isIn(counts.activity, [kind]),
      aliased && matching(counts, { aliasRevision: MoreThanOrEqual(0) }),
      series !== undefined && matching(counts, { series }),
      name !== undefined && matching(counts, { name }),
      owner && matching(counts, { ownerKey: loginKey(owner) }),
      revision !== undefined && isIn(number, [Number(revision)]),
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
  const { conditions, remaining } = select(
    parts[0] === 'download' ? ['archive-download', ...parts.slice(1)] : parts,
  );
  const where = allOf([
    ...conditions,
    (isPrefix ? remaining.length === 0 : parts.length < 4) && anyOf([]),
    from !== null && matching(counts, { dayNumber: MoreThanOrEqual(from) }),
    to !== null && matching(counts, { dayNumber: LessThanOrEqual(to) }),
    // A failed first upload leaves no entry, and so no ACL.
    sql`CASE WHEN ${entries.entryKey} IS NULL THEN ${readableByDefault(context, counts.ownerKey)} ELSE ${countable(context)} END`,
  ]);
  const next = list && isPrefix ? remaining[0] : undefined;
  const rows = await context.database.select(
    { span: by ? PERIODS[by] : BLANK, part: next ?? BLANK, total: TOTAL },
    sql`FROM ${counts} ${WITH_ANY_ENTRY} WHERE ${where} GROUP BY 1, 2 ORDER BY 1, 3 DESC, 2 ${limit(MAX_ROWS + 1, 0)}`,
  );
  if (rows.length > MAX_ROWS)
    throw limitExceeded(`That gives more than ${MAX_ROWS} rows; narrow the key or the dates.`);
  if (rows.length === 0 && !list) return [{ key: null, date: null, count: 0 }];
  const keyOf = (part: string | number | null): string =>
    next ? [...parts, part, ...(remaining.length > 1 ? ['*'] : [])].join(':') : key;
  return rows.map(({ part, span, total }) => ({
    key: list ? keyOf(part) : null,
    date: by ? formatDay(Number(span)) : null,
    count: total,
  }));
}
