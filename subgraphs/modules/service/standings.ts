// What filters of nodes ask about the modules in use. Whoever may read nodes may read every module.
import { IsNull, Not } from 'typeorm';
import { innerJoin, matching } from '../../../platform/database/conditions.js';
import { among, readKeys } from '../../../platform/database/key-sets.js';
import { groupBy } from '../../../platform/database/loaders.js';
import { sql } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import type { QueryreleaseStandingsArgs, ReleaseStanding } from '../../../schema/generated/modules.js';
import type { Context } from '../context.js';
import { modules, releases, traits } from '../entities.js';
import { parseRange, satisfies } from '../rules/ranges.js';
import { parseReleaseName } from '../rules/slugs.js';
import { parseVersion, versionKey } from '../rules/versions.js';

export function deprecatedModuleSlugs({ database }: Context): Promise<string[]> {
  return readKeys(database, modules.moduleKey, modules, [matching(modules, { deprecatedAt: Not(IsNull()) })]);
}

export async function releaseStandings(
  { database }: Context,
  { slugs, range: written, withSystems }: QueryreleaseStandingsArgs,
): Promise<ReleaseStanding[]> {
  const range = parseRange(written?.trim().toLowerCase() ?? '');
  if (!range) {
    const shown = JSON.stringify(written?.slice(0, 80));
    throw invalidField('version', `${shown} is not a version or a range such as ">= 2.1.0 < 3.0.0".`);
  }
  const used = slugs.flatMap((slug) => {
    const key = parseReleaseName(slug)?.module.key;
    const version = key && parseVersion(slug.slice(key.length + 1));
    return key && version ? { slug, key, version } : [];
  });
  const keys = [...new Set(used.map(({ key }) => key))];
  const lowered = sql<string>`LOWER(${releases.releaseKey})`;
  const [current, supported] = await Promise.all([
    database.select(
      { key: modules.moduleKey, versionKey: releases.versionKey },
      sql`FROM ${modules} ${innerJoin(releases, { releaseKey: modules.currentReleaseKey })}
          WHERE ${among(database, modules.moduleKey, keys)}`,
    ),
    withSystems
      ? database.select(
          { slug: lowered, system: traits.name },
          sql`FROM ${releases} ${innerJoin(traits, { releaseKey: releases.releaseKey, kind: 'system' })}
          WHERE ${among(database, releases.moduleKey, keys)} AND ${among(database, lowered, slugs)}`,
        )
      : [],
  ]);
  const newest = new Map(current.map((row) => [row.key, row.versionKey.toLowerCase()]));
  const systems = groupBy(supported, ({ slug }) => slug);
  return used.map(({ slug, key, version }) => ({
    slug,
    inRange: satisfies(version, range),
    outdated: (newest.get(key) ?? '') > versionKey(version).toLowerCase(),
    systems: systems.get(slug)?.map(({ system }) => system) ?? [],
  }));
}
