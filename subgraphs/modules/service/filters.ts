// Filters and search as SQL conditions.
import { loginKey } from '../../../platform/caller.js';
import {
  type Condition,
  type Sql,
  allOf,
  anyOf,
  contains,
  isIn,
  joinSql,
  sql,
  startsWith,
} from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import type { ModuleCompatibility, ModuleFilter, ReleaseFilter } from '../../../schema/generated/modules.js';
import { type TraitRow, modules, releases, traits } from '../entities.js';
import { parseRange } from '../rules/ranges.js';
import { moduleKey } from '../rules/slugs.js';
import { searchable, traitName } from '../rules/traits.js';

const MAX_SLUGS = 100;
const MAX_SEARCH_LENGTH = 200;
const MAX_SEARCH_WORDS = 20;

export const LIVE_MODULE = sql`currentReleaseKey IS NOT NULL`;
export const LIVE_RELEASE = sql`${releases}.deletedAt IS NULL`;

const RELEASE = sql`${releases}.releaseKey`;
const CURRENT_RELEASE = sql`${modules}.currentReleaseKey`;

function hasTrait(release: Sql, kind: TraitRow['kind'], name: string, more?: Condition): Sql {
  const where = allOf([
    sql`${traits}.releaseKey = ${release} AND kind = ${kind} AND ${traits}.name = ${traitName(name)}`,
    more,
  ]);
  return sql`EXISTS (SELECT 1 FROM ${traits} WHERE ${where})`;
}

/** The condition, its opposite, or nothing. */
function whether(wanted: boolean | null | undefined, condition: Sql): Condition {
  return wanted != null && (wanted ? condition : sql`NOT (${condition})`);
}

function requires(release: Sql, product: string, field: string, text: string): Sql {
  const range = parseRange(text.trim());
  if (!range) throw invalidField(field, `"${text}" is not a version or a range such as ">= 7.0.0 < 9.0.0".`);
  const overlap = anyOf(range.map(({ from, to }) => sql`low < ${to.key} AND high > ${from.key}`));
  return hasTrait(release, 'requirement', product, overlap);
}

function compatibility(release: Sql, wanted: ModuleCompatibility | null | undefined): Sql[] {
  const { operatingSystem, operatingSystemRelease, puppet, puppetEnterprise } = wanted ?? {};
  if (operatingSystemRelease && !operatingSystem) {
    throw invalidField(
      'operatingSystem',
      "An operating system's release needs the operating system too.",
      'missing',
    );
  }
  const system = [operatingSystem, operatingSystemRelease].filter(Boolean).join('/');
  return [
    ...(system ? [hasTrait(release, 'system', system)] : []),
    ...(puppet ? [requires(release, 'puppet', 'puppet', puppet)] : []),
    ...(puppetEnterprise ? [requires(release, 'pe', 'puppetEnterprise', puppetEnterprise)] : []),
  ];
}

function moduleCompatibility({ compatibleWith, onlyCurrent }: ModuleFilter): Sql[] {
  if (onlyCurrent) return compatibility(CURRENT_RELEASE, compatibleWith);
  const conditions = compatibility(RELEASE, compatibleWith);
  if (conditions.length === 0) return [];
  const where = allOf([sql`${releases}.moduleKey = ${modules}.moduleKey`, LIVE_RELEASE, ...conditions]);
  return [sql`EXISTS (SELECT 1 FROM ${releases} WHERE ${where})`];
}

export function moduleConditions(filter: ModuleFilter): Condition[] {
  const { owner, slugs, tag, releasedSince } = filter;
  if (slugs && slugs.length > MAX_SLUGS)
    throw invalidField('slugs', `"slugs" may name at most ${MAX_SLUGS} modules.`);
  return [
    owner != null && sql`ownerKey = ${loginKey(owner)}`,
    slugs && isIn(sql`moduleKey`, slugs.map(moduleKey)),
    filter.startsWith &&
      startsWith(sql`moduleKey`, searchable(filter.startsWith).slice(0, MAX_SEARCH_LENGTH)),
    tag != null && hasTrait(CURRENT_RELEASE, 'tag', tag),
    whether(filter.hasTasks, hasTrait(CURRENT_RELEASE, 'feature', 'tasks')),
    whether(filter.hasPlans, hasTrait(CURRENT_RELEASE, 'feature', 'plans')),
    whether(filter.pdk, hasTrait(CURRENT_RELEASE, 'feature', 'pdk')),
    whether(filter.deprecated, sql`deprecatedAt IS NOT NULL`),
    releasedSince != null && sql`releasedAt >= ${releasedSince}`,
    ...moduleCompatibility(filter),
  ];
}

export function releaseConditions(filter: ReleaseFilter): Condition[] {
  const { module, owner } = filter;
  const isDeprecated = sql`EXISTS (SELECT 1 FROM ${modules}
    WHERE ${modules}.moduleKey = ${releases}.moduleKey AND deprecatedAt IS NOT NULL)`;
  return [
    module != null && sql`moduleKey = ${moduleKey(module)}`,
    owner != null && sql`ownerKey = ${loginKey(owner)}`,
    whether(filter.pdk, hasTrait(RELEASE, 'feature', 'pdk')),
    whether(filter.deprecated, isDeprecated),
    ...compatibility(RELEASE, filter.compatibleWith),
  ];
}

function scoreOf(word: string): Sql {
  return sql`CASE
    WHEN moduleKey = ${word} THEN 1000
    WHEN LOWER(name) = ${word} THEN 200
    WHEN ${startsWith(sql`name`, word)} THEN 80
    WHEN ownerKey = ${word} THEN 60
    WHEN ${contains(sql`moduleKey`, word)} THEN 40
    WHEN ${contains(sql`searchText`, `\n${word}\n`)} THEN 20
    ELSE 5 END`;
}

/** What a module must match, and how well it does. Null for a search with no words. */
export function searchFor(text: string): { matches: Sql; score: Sql } | null {
  const words = searchable(text).split(/\s+/).filter(Boolean);
  if (text.length > MAX_SEARCH_LENGTH || words.length > MAX_SEARCH_WORDS) {
    throw invalidField(
      'search',
      `A search may have ${MAX_SEARCH_LENGTH} characters and ${MAX_SEARCH_WORDS} words.`,
    );
  }
  if (words.length === 0) return null;
  return {
    matches: allOf(words.map((word) => contains(sql`searchText`, word))),
    // Deprecation only breaks ties, so a module can still be found first by its own slug.
    score: sql`(${joinSql(words.map(scoreOf), ' + ')} + CASE WHEN deprecatedAt IS NULL THEN 1 ELSE 0 END)`,
  };
}
