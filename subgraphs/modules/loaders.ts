import { type Loader, batchLoader, groupBy, rowLoader } from '../../platform/database/loaders.js';
import type { Reader } from '../../platform/database/session.js';
import { Sql, isIn, sql } from '../../platform/database/sql.js';
import type { BaseContext } from '../../platform/graph/subgraph.js';
import {
  type ContentRow,
  type DependencyRow,
  ModuleRow,
  PublisherRow,
  ReleaseRow,
  contents,
  dependencies,
  releases,
} from './entities.js';

type ContentLoader = <Name extends keyof ContentRow>(
  releaseKey: string,
  name: Name,
) => Promise<ContentRow[Name]>;

export type CandidateRow = ReleaseRow & Pick<ContentRow, 'dependencies'>;

export interface Loaders {
  publisherByKey: Loader<string, PublisherRow | null>;
  moduleByKey: Loader<string, ModuleRow | null>;
  releaseByKey: Loader<string, ReleaseRow | null>;
  content: ContentLoader;
  /** A module's releases that are not deleted, in the order in which Puppet prefers them. */
  candidates: Loader<string, CandidateRow[]>;
  /** The keys of the modules that depend on one, at any depth. */
  allDependentKeys: Loader<string, string[]>;
}

/** One statement for all the releases of a batch, reading only the columns that were asked for. */
function contentLoader(reader: Reader): ContentLoader {
  const wanted = new Set<keyof ContentRow>(['releaseKey']);
  const load = batchLoader<string, ContentRow>(async (keys) => {
    const columns = new Sql([...wanted].join(', '));
    const rows = await reader.legacySelect(
      contents,
      sql`SELECT ${columns} FROM ${contents} WHERE ${isIn(sql`releaseKey`, keys)}`,
    );
    const byKey = new Map(rows.map((row) => [row.releaseKey, row]));
    return keys.map((key) => byKey.get(key) ?? new Error(`The release ${key} has no contents.`));
  });
  return async (releaseKey, name) => {
    wanted.add(name);
    return (await load(releaseKey))[name];
  };
}

function candidatesLoader(reader: Reader): Loader<string, CandidateRow[]> {
  return batchLoader(async (keys) => {
    const rows = await reader.legacySelect(
      releases,
      sql`SELECT ${releases}.*, dependencies FROM ${releases} JOIN ${contents} USING (releaseKey)
          WHERE ${isIn(sql`moduleKey`, keys)} AND deletedAt IS NULL
          ORDER BY prerelease, versionKey DESC, releaseKey DESC`,
    );
    const decoded = rows.map((row) => ({
      ...row,
      dependencies: JSON.parse(String(Reflect.get(row, 'dependencies'))) as ContentRow['dependencies'],
    }));
    const groups = groupBy(decoded, (row) => row.moduleKey);
    return keys.map((key) => groups.get(key) ?? []);
  });
}

function allDependentsLoader(reader: Reader): Loader<string, string[]> {
  return batchLoader(async (keys) => {
    // UNION drops the pairs already found, which is what ends a cycle.
    const pairs = await reader.query<DependencyRow>(
      sql`WITH RECURSIVE reached (targetKey, dependentKey) AS (
            SELECT targetKey, dependentKey FROM ${dependencies} WHERE ${isIn(sql`targetKey`, keys)}
            UNION
            SELECT reached.targetKey, onward.dependentKey
            FROM reached JOIN ${dependencies} AS onward ON onward.targetKey = reached.dependentKey
          ) SELECT targetKey, dependentKey FROM reached WHERE targetKey <> dependentKey`,
    );
    const groups = groupBy(pairs, (pair) => pair.targetKey);
    return keys.map((key) => groups.get(key)?.map((pair) => pair.dependentKey) ?? []);
  });
}

export function createLoaders({ database }: BaseContext): Loaders {
  return {
    publisherByKey: rowLoader(database, PublisherRow, 'ownerKey'),
    moduleByKey: rowLoader(database, ModuleRow, 'moduleKey'),
    releaseByKey: rowLoader(database, ReleaseRow, 'releaseKey'),
    content: contentLoader(database),
    candidates: candidatesLoader(database),
    allDependentKeys: allDependentsLoader(database),
  };
}
