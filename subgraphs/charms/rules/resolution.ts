import type { JoinedRevision, RevisionRow } from '../entities.js';
import { type Channel, type CharmId, entryKeyOf } from './ids.js';
import { seriesRank } from './series.js';

/** A revision as one id reached it. Answers mirror that id: its channel, and whether it had an owner. */
export interface Revision extends JoinedRevision {
  channel: Channel;
  aliased: boolean;
}

export function viewOf(row: JoinedRevision, channel: Channel, preferAlias: boolean): Revision {
  return { ...row, channel, aliased: preferAlias && row.aliasRevision !== null };
}

export function idOf(view: Revision, aliased = view.aliased): CharmId {
  const { owner, channel, series, name, revision, aliasRevision } = view;
  return aliased
    ? { owner: null, channel, series: series || null, name, revision: aliasRevision }
    : { owner, channel, series: series || null, name, revision };
}

function numberFor(id: CharmId, row: RevisionRow): number | null {
  return id.owner === null ? row.aliasRevision : row.revision;
}

export function matches(id: CharmId, row: RevisionRow): boolean {
  const number = numberFor(id, row);
  return (
    (id.owner === null ? row.name === id.name : row.entryKey === entryKeyOf(id.owner, id.name)) &&
    number !== null &&
    number === (id.revision ?? number) &&
    (id.series === null || row.supportedSeries.includes(id.series)) &&
    (row.published || id.channel === 'DEVELOPMENT')
  );
}

/** The best match: from the name's present holder, then by series, then the newest. */
export function choose(
  id: CharmId,
  rows: readonly JoinedRevision[],
  preference: readonly string[],
): Revision | null {
  const [best] = rows
    .filter((row) => matches(id, row))
    .sort(
      (left, right) =>
        Number(right.promulgated) - Number(left.promulgated) ||
        seriesRank(left.series, preference) - seriesRank(right.series, preference) ||
        left.series.localeCompare(right.series, 'en') ||
        (numberFor(id, right) ?? 0) - (numberFor(id, left) ?? 0),
    );
  return best ? viewOf(best, id.channel, id.owner === null) : null;
}

/** For each key, the row with the highest number. Rows without a number take no part. */
function newestBy<Row>(
  rows: readonly Row[],
  keysOf: (row: Row) => readonly string[],
  numberOf: (row: Row) => number | null,
): Set<Row> {
  const newest = new Map<string, Row>();
  for (const row of rows) {
    for (const key of keysOf(row)) {
      const rival = newest.get(key);
      if ((numberOf(row) ?? -1) > (rival ? (numberOf(rival) ?? -1) : -1)) newest.set(key, row);
    }
  }
  return new Set(newest.values());
}

export function newestOfEachSeries(rows: readonly RevisionRow[]): Set<RevisionRow> {
  return newestBy(
    rows,
    (row) => [row.series],
    (row) => row.revision,
  );
}

/** Those of one entry's revisions that `choose` could pick for an id with no revision, whatever the preference. */
export function headsOf(rows: readonly RevisionRow[]): Set<RevisionRow> {
  const keysOf = (row: RevisionRow): string[] =>
    row.supportedSeries.map((series) => `${row.series}/${series}`);
  return new Set(
    [rows, rows.filter((row) => row.published)].flatMap((visible) => [
      ...newestBy(visible, keysOf, (row) => row.revision),
      ...newestBy(visible, keysOf, (row) => row.aliasRevision),
    ]),
  );
}
