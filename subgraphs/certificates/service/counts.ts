// Certificates by state and time left, for the counts of nodes and for /metrics.
import { groupBy } from '../../../platform/database/loaders.js';
import { ROW_COUNT, type Sql, allOf, isIn, joinSql, sql } from '../../../platform/database/sql.js';
import { derivedTable } from '../../../platform/database/table.js';
import { DAY_MS } from '../../../platform/units.js';
import { TIME_LEFT } from '../../../puppet/time-left.js';
import type { CertificateCount, CertificateGroup } from '../../../schema/generated/certificates.js';
import type { Context } from '../context.js';
import { certificates } from '../entities.js';

const { certname, state, notAfter } = certificates;

/** A position in TIME_LEFT, or -1 for what is not signed. A certificate is valid in its last instant. */
function bandOf(): Sql<number> {
  const now = Date.now();
  const cases = TIME_LEFT.map(({ upToDays: days }, band) =>
    days === null
      ? sql`ELSE ${band}`
      : sql`WHEN ${notAfter} <= ${days === 0 ? now - 1 : now + days * DAY_MS} THEN ${band}`,
  );
  return sql`CASE WHEN ${state} <> 'SIGNED' THEN -1 ${joinSql(cases, ' ')} END`;
}

export async function countCertificates({ database }: Context): Promise<CertificateCount[]> {
  const all = derivedTable('banded', { state, band: bandOf() }, sql`FROM ${certificates}`);
  const rows = await database.select(
    { ...all, count: ROW_COUNT },
    sql`FROM ${all} GROUP BY ${all.state}, ${all.band}`,
  );
  return rows.map(({ band, ...row }) => ({ ...row, timeLeft: TIME_LEFT[band]?.name ?? null }));
}

export async function groupCertificates(
  { database }: Context,
  among: readonly string[] | null | undefined,
): Promise<CertificateGroup[]> {
  const rows = await database.select(
    { certname, state, band: bandOf() },
    sql`FROM ${certificates} WHERE ${allOf([among && isIn(certname, among)])}`,
  );
  return [...groupBy(rows, (row) => `${row.state} ${row.band}`).values()].flatMap((group) =>
    group.slice(0, 1).map((first) => ({
      state: first.state,
      timeLeft: TIME_LEFT[first.band]?.name ?? null,
      certnames: group.map((row) => row.certname).join('\n'),
    })),
  );
}
