import { In, MoreThanOrEqual } from 'typeorm';
import { innerJoin, matching } from '../../platform/database/conditions.js';
import {
  type ColumnLoader,
  type Loader,
  batchLoader,
  columnLoader,
  findGroups,
  groupBy,
  rowLoader,
} from '../../platform/database/loaders.js';
import { type Sql, sql } from '../../platform/database/sql.js';
import type { BaseContext } from '../../platform/graph/subgraph.js';
import { ContentRow, EntryRow, InfoRow, type JoinedRevision, entries, revisions } from './entities.js';
import { type CharmId, entryKeyOf, parseId } from './rules/ids.js';
import { type Revision, choose } from './rules/resolution.js';
import { type DownloadLoaders, createDownloadLoaders } from './service/download-loaders.js';
import { charmSettings } from './settings.js';

/** Every read of revisions joins their entry, for its ACLs. */
export const WITH_ENTRY = innerJoin(entries, { entryKey: revisions.entryKey });
export const JOINED_REVISION = {
  ...revisions,
  owner: entries.owner,
  promulgated: entries.promulgated,
  acls: entries.acls,
};

/** The first five give rows whoever may read them: only services that check access may call them. */
export interface Loaders extends DownloadLoaders {
  entryByKey: Loader<string, EntryRow | null>;
  /** By a well-formed id. */
  revisionById: Loader<string, Revision | null>;
  /** Under every owner. */
  revisionsByName: Loader<string, JoinedRevision[]>;
  content: ColumnLoader<ContentRow>;
  /** By `SUBJECT` for all keys, or `SUBJECT KEY` for one. */
  info: Loader<string, InfoRow[]>;
}

/** Rows that the ids could resolve to. There is one branch for each form of id, so that each has its index. */
function candidatesFor(ids: readonly CharmId[]): Sql {
  const forms = groupBy(ids, ({ owner, revision }) => `${owner === null} ${revision === null}`);
  return matching(
    revisions,
    [...forms.values()].map((alike) => {
      const keys = In([
        ...new Set(alike.map(({ owner, name }) => (owner === null ? name : entryKeyOf(owner, name)))),
      ]);
      const numbers = [...new Set(alike.flatMap(({ revision }) => revision ?? []))];
      const aliased = alike[0]?.owner === null;
      if (numbers.length > 0)
        return aliased
          ? { name: keys, aliasRevision: In(numbers) }
          : { entryKey: keys, revision: In(numbers) };
      return aliased
        ? { name: keys, head: true, aliasRevision: MoreThanOrEqual(0) }
        : { entryKey: keys, head: true };
    }),
  );
}

function splitKey(key: string): [string, string | undefined] {
  const space = key.indexOf(' ');
  return space < 0 ? [key, undefined] : [key.slice(0, space), key.slice(space + 1)];
}

export function createLoaders(context: BaseContext): Loaders {
  const { database, settings, allowance } = context;
  return {
    ...createDownloadLoaders(context),
    entryByKey: rowLoader(database, EntryRow, 'entryKey', { hot: true }),
    content: columnLoader(database, ContentRow, 'revisionId', { allowance }),

    revisionById: batchLoader(async (texts) => {
      const ids = texts.map(parseId);
      const rows = await database.select(
        JOINED_REVISION,
        sql`FROM ${revisions} ${WITH_ENTRY} WHERE ${candidatesFor(ids)}`,
      );
      const byName = groupBy(rows, (row) => row.name);
      return ids.map((id) => choose(id, byName.get(id.name) ?? [], settings.of(charmSettings).charmSeries));
    }),

    revisionsByName: batchLoader(async (names) => {
      const named = matching(revisions, { name: In([...names]) });
      const rows = await database.select(
        JOINED_REVISION,
        sql`FROM ${revisions} ${WITH_ENTRY} WHERE ${named}`,
      );
      const byName = groupBy(rows, (row) => row.name);
      return names.map((name) => byName.get(name) ?? []);
    }),

    info: batchLoader(async (keys) => {
      const pairs = keys.map(splitKey);
      const named = pairs.flatMap(([, key]) => key ?? []);
      const subjects = [...new Set(pairs.map(([subject]) => subject))];
      const groups = await findGroups(database, InfoRow, 'subject', subjects, {
        allowance,
        where: named.length === pairs.length ? { infoKey: In([...new Set(named)]) } : {},
        order: { subject: 'ASC', infoKey: 'ASC' },
      });
      const bySubject = new Map(subjects.map((subject, index) => [subject, groups[index]]));
      return pairs.map(([subject, key]) =>
        (bySubject.get(subject) ?? []).filter((row) => row.infoKey === (key ?? row.infoKey)),
      );
    }),
  };
}
