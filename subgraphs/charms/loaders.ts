import { In, MoreThanOrEqual } from 'typeorm';
import { innerJoin, matching } from '../../platform/database/conditions.js';
import { hydrate } from '../../platform/database/hydration.js';
import {
  type ColumnLoader,
  type Loader,
  batchLoader,
  columnLoader,
  findGroups,
  groupBy,
  rowLoader,
} from '../../platform/database/loaders.js';
import type { Reader } from '../../platform/database/session.js';
import { sql } from '../../platform/database/sql.js';
import { selectList } from '../../platform/database/table.js';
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

/** Rows that ids of one form could resolve to. Each form has its own statement, so that each has its index. */
async function candidatesFor(reader: Reader, alike: readonly CharmId[]): Promise<JoinedRevision[]> {
  const keys = new Set(alike.map(({ owner, name }) => (owner === null ? name : entryKeyOf(owner, name))));
  const numbers = [...new Set(alike.flatMap(({ revision }) => revision ?? []))];
  const aliased = alike[0]?.owner === null;
  const numbered = aliased ? { aliasRevision: In(numbers) } : { revision: In(numbers) };
  const latest = aliased ? { head: true, aliasRevision: MoreThanOrEqual(0) } : { head: true };
  const where = matching(revisions, numbers.length > 0 ? numbered : latest);
  const name = aliased ? 'name' : 'entryKey';
  const records = await reader.lookUp({
    head: sql`SELECT ${selectList(JOINED_REVISION)} FROM ${revisions} ${WITH_ENTRY} WHERE ${where}`,
    key: revisions[name],
    name,
    keys: [...keys],
  });
  return hydrate(JOINED_REVISION, records);
}

function splitKey(key: string): [string, string | undefined] {
  const space = key.indexOf(' ');
  return space < 0 ? [key, undefined] : [key.slice(0, space), key.slice(space + 1)];
}

export function createLoaders(context: BaseContext): Loaders {
  const { database, settings, allowance } = context;
  return {
    entryByKey: rowLoader(database, EntryRow, 'entryKey', { hot: true }),
    content: columnLoader(database, ContentRow, 'revisionId', { allowance }),

    revisionById: batchLoader(async (texts) => {
      const ids = texts.map(parseId);
      const forms = groupBy(ids, ({ owner, revision }) => `${owner === null} ${revision === null}`);
      const rows = await Promise.all([...forms.values()].map((alike) => candidatesFor(database, alike)));
      const byName = groupBy(rows.flat(), (row) => row.name);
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
    ...createDownloadLoaders(context),
  };
}
