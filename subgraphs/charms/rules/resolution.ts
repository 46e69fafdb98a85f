import type { JoinedRevision, RevisionRow } from '../entities.js';
import { DEFAULT_ARCHITECTURE, platformsOf, runsOn } from './builds.js';
import { type Channel, type CharmId, entryKeyOf } from './ids.js';
import { DEFAULT_SERIES, seriesRank } from './series.js';

/** A revision as one id reached it. Answers mirror that id: its channel, and whether it had an owner. */
export interface Revision extends JoinedRevision {
  channel: Channel;
  aliased: boolean;
}

export function viewOf(row: JoinedRevision, channel: Channel, preferAlias: boolean): Revision {
  return Object.assign({}, row, { channel, aliased: preferAlias && row.aliasRevision !== null });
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
    (id.architecture === undefined || runsOn(row, id.series, id.architecture)) &&
    (row.published || id.channel === 'DEVELOPMENT')
  );
}

/** False for a match that is built for another architecture than the id stands for. */
export function isAskedFor(id: CharmId, row: RevisionRow): boolean {
  return id.revision !== null || runsOn(row, id.series, id.architecture ?? DEFAULT_ARCHITECTURE);
}

/**
 * The first of some rows, unless it is packed. Builds for all bases share one numbering, so there the preferred
 * base decides, and not the order in which they happened to be uploaded.
 */
function preferredBuild<Row extends RevisionRow>(
  sorted: readonly Row[],
  series: string | null,
  preference: readonly string[],
): Row | undefined {
  const [first] = sorted;
  if (!first?.bases || series !== null) return first;
  const rank = (row: Row): number =>
    Math.min(...row.supportedSeries.map((name) => seriesRank(name, preference)));
  return sorted
    .filter((row) => row.bases && row.entryKey === first.entryKey && row.series === first.series)
    .sort((left, right) => rank(left) - rank(right))[0];
}

/**
 * The best match: from the name's present holder, then by series, then the newest. It is a build for another
 * architecture only if there is no other, so check `isAskedFor` before handing it out.
 */
export function choose(
  id: CharmId,
  rows: readonly JoinedRevision[],
  preference: readonly string[],
): Revision | null {
  const sorted = rows
    .filter((row) => matches(id, row))
    .sort(
      (left, right) =>
        Number(right.promulgated) - Number(left.promulgated) ||
        seriesRank(left.series, preference) - seriesRank(right.series, preference) ||
        left.series.localeCompare(right.series, 'en') ||
        (numberFor(id, right) ?? 0) - (numberFor(id, left) ?? 0),
    );
  const asked = sorted.filter((row) => isAskedFor(id, row));
  const best = preferredBuild(asked.length > 0 ? asked : sorted, id.series, preference);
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

const platformKeys = (row: RevisionRow): string[] =>
  platformsOf(row).map((platform) => [row.series, ...platform].join('/'));

/** The newest of each series and, among packed charms, of each base and architecture. */
export function newestOfEachBuild(rows: readonly RevisionRow[]): Set<RevisionRow> {
  return newestBy(
    rows,
    (row) => (row.bases ? platformKeys(row) : [row.series]),
    (row) => row.revision,
  );
}

/** The one revision that stands for each series in a search. */
export function listedOf(published: readonly RevisionRow[]): Set<RevisionRow> {
  const sorted = published.toSorted((left, right) => right.revision - left.revision);
  return new Set(
    [...new Set(sorted.map((row) => row.series))].flatMap((series) => {
      const line = sorted.filter((row) => row.series === series);
      const usual = line.filter((row) => runsOn(row, null, DEFAULT_ARCHITECTURE));
      return preferredBuild(usual.length > 0 ? usual : line, null, DEFAULT_SERIES) ?? [];
    }),
  );
}

/** Those of one entry's revisions that `choose` could pick for an id with no revision, whatever the preference. */
export function headsOf(rows: readonly RevisionRow[]): Set<RevisionRow> {
  const keysOf = (row: RevisionRow): string[] =>
    row.bases ? platformKeys(row) : row.supportedSeries.map((series) => `${row.series}/${series}`);
  return new Set(
    [rows, rows.filter((row) => row.published)].flatMap((visible) => [
      ...newestBy(visible, keysOf, (row) => row.revision),
      ...newestBy(visible, keysOf, (row) => row.aliasRevision),
    ]),
  );
}
