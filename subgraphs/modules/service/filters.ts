// Filters and search as SQL conditions.
import { IsNull, LessThan, MoreThan, MoreThanOrEqual, Not } from 'typeorm';
import { loginKey } from '../../../platform/caller.js';
import { exists, matching, not } from '../../../platform/database/conditions.js';
import {
  type Condition,
  type Sql,
  allOf,
  contains,
  isIn,
  joinSql,
  sql,
  startsWith,
} from '../../../platform/database/sql.js';
import { during } from '../../../platform/database/time-range.js';
import { invalidField } from '../../../platform/errors.js';
import { isLongerThan } from '../../../platform/text.js';
import type { ModuleCompatibility, ModuleFilter, ReleaseFilter } from '../../../schema/generated/modules.js';
import { type TraitRow, modules, releases, traits } from '../entities.js';
import { parseRange } from '../rules/ranges.js';
import { moduleKey } from '../rules/slugs.js';
import { searchable, traitName } from '../rules/traits.js';

const MAX_SLUGS = 100;
const MAX_SEARCH_LENGTH = 200;
const MAX_SEARCH_WORDS = 20;

export const LIVE_MODULE = matching(modules, { currentReleaseKey: Not(IsNull()) });
export const LIVE_RELEASE = matching(releases, { deletedAt: IsNull() });

const DEPRECATED = matching(modules, { deprecatedAt: Not(IsNull()) });
const SAME_MODULE = matching(releases, { moduleKey: modules.moduleKey });
const RELEASE = releases.releaseKey;
const CURRENT_RELEASE = modules.currentReleaseKey;

function hasTrait(
  releaseKey: Sql<string | null>,
  kind: TraitRow['kind'],
  name: string,
  more?: Condition,
): Sql {
  return exists(traits, [matching(traits, { releaseKey, kind, name: traitName(name) }), more]);
}

/** The condition, its opposite, or nothing. */
function whether(wanted: boolean | null | undefined, condition: Sql): Condition {
  return wanted != null && (wanted ? condition : not(condition));
}

function requires(release: Sql<string | null>, product: string, field: string, text: string): Sql {
  const range = parseRange(text.trim());
  if (!range) throw invalidField(field, `"${text}" is not a version or a range such as ">= 7.0.0 < 9.0.0".`);
  const overlaps = range.map(({ from, to }) => ({ low: LessThan(to.key), high: MoreThan(from.key) }));
  return hasTrait(release, 'requirement', product, matching(traits, overlaps));
}

function compatibility(release: Sql<string | null>, wanted: ModuleCompatibility | null | undefined): Sql[] {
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
  return conditions.length === 0 ? [] : [exists(releases, [SAME_MODULE, LIVE_RELEASE, ...conditions])];
}

export function moduleConditions(filter: ModuleFilter): Condition[] {
  const { owner, slugs, tag, releasedSince } = filter;
  if (slugs && slugs.length > MAX_SLUGS)
    throw invalidField('slugs', `"slugs" may name at most ${MAX_SLUGS} modules.`);
  return [
    owner != null && matching(modules, { ownerKey: loginKey(owner) }),
    slugs && isIn(modules.moduleKey, slugs.map(moduleKey)),
    filter.startsWith &&
      startsWith(modules.moduleKey, searchable(filter.startsWith).slice(0, MAX_SEARCH_LENGTH)),
    tag != null && hasTrait(CURRENT_RELEASE, 'tag', tag),
    whether(filter.hasTasks, hasTrait(CURRENT_RELEASE, 'feature', 'tasks')),
    whether(filter.hasPlans, hasTrait(CURRENT_RELEASE, 'feature', 'plans')),
    whether(filter.pdk, hasTrait(CURRENT_RELEASE, 'feature', 'pdk')),
    whether(filter.deprecated, DEPRECATED),
    releasedSince != null && matching(modules, { releasedAt: MoreThanOrEqual(releasedSince) }),
    ...moduleCompatibility(filter),
  ];
}

export function releaseConditions(filter: ReleaseFilter): Condition[] {
  const { module, owner } = filter;
  return [
    module != null && matching(releases, { moduleKey: moduleKey(module) }),
    owner != null && matching(releases, { ownerKey: loginKey(owner) }),
    whether(filter.pdk, hasTrait(RELEASE, 'feature', 'pdk')),
    whether(filter.deprecated, exists(modules, [SAME_MODULE, DEPRECATED])),
    ...compatibility(RELEASE, filter.compatibleWith),
    ...during(releases.createdAt, filter),
  ];
}

function scoreOf(word: string): Sql {
  return sql`CASE
    WHEN ${modules.moduleKey} = ${word} THEN 1000
    WHEN LOWER(${modules.name}) = ${word} THEN 200
    WHEN ${startsWith(modules.name, word)} THEN 80
    WHEN ${modules.ownerKey} = ${word} THEN 60
    WHEN ${contains(modules.moduleKey, word)} THEN 40
    WHEN ${contains(modules.searchText, `\n${word}\n`)} THEN 20
    ELSE 5 END`;
}

/** What a module must match, and how well it does. Null for a search with no words. */
export function searchFor(text: string): { matches: Sql; score: Sql } | null {
  const words = searchable(text).split(/\s+/).filter(Boolean);
  if (isLongerThan(text, MAX_SEARCH_LENGTH) || words.length > MAX_SEARCH_WORDS) {
    throw invalidField(
      'search',
      `A search may have ${MAX_SEARCH_LENGTH} characters and ${MAX_SEARCH_WORDS} words.`,
    );
  }
  if (words.length === 0) return null;
  return {
    matches: allOf(words.map((word) => contains(modules.searchText, word))),
    // Deprecation only breaks ties, so a module can still be found first by its own slug.
    score: sql`(${joinSql(words.map(scoreOf), ' + ')} + CASE WHEN ${DEPRECATED} THEN 0 ELSE 1 END)`,
  };
}
