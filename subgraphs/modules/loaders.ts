import { In, IsNull } from 'typeorm';
import { innerJoin, matching } from '../../platform/database/conditions.js';
import {
  type Loader,
  batchLoader,
  columnLoader,
  groupBy,
  rowLoader,
} from '../../platform/database/loaders.js';
import type { Reader } from '../../platform/database/session.js';
import { isIn, sql } from '../../platform/database/sql.js';
import { tableOf } from '../../platform/database/table.js';
import type { BaseContext } from '../../platform/graph/subgraph.js';
import {
  ContentRow,
  DependencyRow,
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

function contentLoader({ database, allowance }: BaseContext): ContentLoader {
  const load = columnLoader(database, ContentRow, 'releaseKey', { allowance });
  return (releaseKey, name) =>
    load(releaseKey, name).then((value) => {
      if (value === undefined) throw new Error(`The release ${releaseKey} has no contents.`);
      return value;
    });
}

function candidatesLoader(reader: Reader): Loader<string, CandidateRow[]> {
  return batchLoader(async (keys) => {
    const rows = await reader.select(
      { ...releases, dependencies: contents.dependencies },
      sql`FROM ${releases} ${innerJoin(contents, { releaseKey: releases.releaseKey })}
          WHERE ${matching(releases, { moduleKey: In(keys), deletedAt: IsNull() })}
          ORDER BY ${releases.prerelease}, ${releases.versionKey} DESC, ${releases.releaseKey} DESC`,
    );
    const groups = groupBy(rows, (row) => row.moduleKey);
    return keys.map((key) => groups.get(key) ?? []);
  });
}

function allDependentsLoader(reader: Reader): Loader<string, string[]> {
  return batchLoader(async (keys) => {
    const reached = tableOf(DependencyRow, 'REACHED');
    // UNION drops the pairs already found, which is what ends a cycle.
    const pairs = await reader.select(
      reached,
      sql`FROM (WITH RECURSIVE REACHED AS (
            SELECT ${dependencies.targetKey}, ${dependencies.dependentKey}
            FROM ${dependencies} WHERE ${isIn(dependencies.targetKey, keys)}
            UNION
            SELECT ${reached.targetKey}, ${dependencies.dependentKey}
            FROM REACHED ${innerJoin(dependencies, { targetKey: reached.dependentKey })}
          ) SELECT * FROM REACHED) AS REACHED WHERE ${reached.targetKey} <> ${reached.dependentKey}`,
    );
    const groups = groupBy(pairs, (pair) => pair.targetKey);
    return keys.map((key) => groups.get(key)?.map((pair) => pair.dependentKey) ?? []);
  });
}

export function createLoaders(context: BaseContext): Loaders {
  const { database } = context;
  return {
    publisherByKey: rowLoader(database, PublisherRow, 'ownerKey'),
    moduleByKey: rowLoader(database, ModuleRow, 'moduleKey', { hot: true }),
    releaseByKey: rowLoader(database, ReleaseRow, 'releaseKey', { hot: true }),
    content: contentLoader(context),
    candidates: candidatesLoader(database),
    allDependentKeys: allDependentsLoader(database),
  };
}
