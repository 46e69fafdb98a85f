import { SOURCE } from '../../platform/database/sql.js';
import type { Table } from '../../platform/database/table.js';
import { type Loader, batchLoader, groupBy, rowLoader } from '../../platform/database/loaders.js';
import type { Reader } from '../../platform/database/session.js';
import { Sql, anyOf, isIn, sql } from '../../platform/database/sql.js';
import type { BaseContext } from '../../platform/graph/subgraph.js';
import {
  type ContentRow,
  EntryRow,
  type InfoRow,
  type JoinedRevision,
  contents,
  entries,
  infos,
  revisions,
} from './entities.js';
import { type CharmId, entryKeyOf, parseId } from './rules/ids.js';
import { type Revision, choose } from './rules/resolution.js';
import { type DownloadLoaders, createDownloadLoaders } from './service/download-loaders.js';
import { charmSettings } from './settings.js';

/** Every read of revisions joins their entry, under the name `entry`. */
export const WITH_ENTRY = sql`JOIN ${entries} AS entry ON entry.entryKey = ${revisions}.entryKey`;
export const joinedRevisions = Object.defineProperty(
  { ...revisions, owner: entries.owner, promulgated: entries.promulgated, acls: entries.acls },
  SOURCE,
  { value: revisions[SOURCE] },
) as Table<JoinedRevision>;
export const REVISION_COLUMNS = sql`${revisions}.*, entry.owner, entry.promulgated, entry.acls`;

/** The first four give rows whoever may read them: only services that check access may call them. */
export interface Loaders extends DownloadLoaders {
  entryByKey: Loader<string, EntryRow | null>;
  /** By a well-formed id. */
  revisionById: Loader<string, Revision | null>;
  /** By `REVISION_ID COLUMN`. */
  content: Loader<string, ContentRow | null>;
  /** By `SUBJECT` for all keys, or `SUBJECT KEY` for one. */
  info: Loader<string, InfoRow[]>;
}

function findRevisions(reader: Reader, where: Sql): Promise<JoinedRevision[]> {
  return reader.legacySelect(
    joinedRevisions,
    sql`SELECT ${REVISION_COLUMNS} FROM ${revisions} ${WITH_ENTRY} WHERE ${where}`,
  );
}

/** Rows that the ids could resolve to. There is one branch for each form of id, so that each has its index. */
function candidatesFor(ids: readonly CharmId[]): Sql {
  const forms = groupBy(ids, ({ owner, revision }) => `${owner === null} ${revision === null}`);
  return anyOf(
    [...forms.values()].map((alike) => {
      const aliased = alike[0]?.owner === null;
      const keys = new Set(alike.map(({ owner, name }) => (owner === null ? name : entryKeyOf(owner, name))));
      const numbers = new Set(alike.flatMap(({ revision }) => revision ?? []));
      const named = isIn(aliased ? sql`${revisions}.name` : sql`${revisions}.entryKey`, [...keys]);
      if (numbers.size > 0)
        return sql`${named} AND ${isIn(aliased ? sql`aliasRevision` : sql`revision`, [...numbers])}`;
      return aliased ? sql`${named} AND head = 1 AND aliasRevision >= 0` : sql`${named} AND head = 1`;
    }),
  );
}

function splitKey(key: string): [string, string | undefined] {
  const space = key.indexOf(' ');
  return space < 0 ? [key, undefined] : [key.slice(0, space), key.slice(space + 1)];
}

export function createLoaders(context: BaseContext): Loaders {
  const { database, settings } = context;
  return {
    ...createDownloadLoaders(context),
    entryByKey: rowLoader(database, EntryRow, 'entryKey'),

    revisionById: batchLoader(async (texts) => {
      const ids = texts.map(parseId);
      const byName = groupBy(await findRevisions(database, candidatesFor(ids)), (row) => row.name);
      return ids.map((id) => choose(id, byName.get(id.name) ?? [], settings.of(charmSettings).charmSeries));
    }),

    // One statement, for just the columns that some field wants.
    content: batchLoader(async (keys) => {
      const pairs = keys.map(splitKey);
      const wanted = Object.keys(contents).filter((name) => pairs.some((pair) => pair[1] === name));
      const rows = await database.legacySelect(
        contents,
        sql`SELECT revisionId, ${new Sql(wanted.join(', '))} FROM ${contents}
            WHERE ${isIn(sql`revisionId`, [...new Set(pairs.map(([id]) => id))])}`,
      );
      const byId = new Map(rows.map((row) => [row.revisionId, row]));
      return pairs.map(([id]) => byId.get(id) ?? null);
    }),

    info: batchLoader(async (keys) => {
      const pairs = keys.map(splitKey);
      const subjects = isIn(sql`subject`, [...new Set(pairs.map(([subject]) => subject))]);
      const named = pairs.flatMap(([, key]) => key ?? []);
      const chosen = named.length < pairs.length ? sql`1 = 1` : isIn(sql`infoKey`, [...new Set(named)]);
      const rows = await database.find(infos, sql`${subjects} AND ${chosen} ORDER BY subject, infoKey`);
      const bySubject = groupBy(rows, (row) => row.subject);
      return pairs.map(([subject, key]) =>
        (bySubject.get(subject) ?? []).filter((row) => row.infoKey === (key ?? row.infoKey)),
      );
    }),
  };
}
