import { In } from 'typeorm';
import { asSystem } from '../../../platform/caller.js';
import { matching } from '../../../platform/database/conditions.js';
import { readKeys } from '../../../platform/database/key-sets.js';
import { groupBy } from '../../../platform/database/loaders.js';
import { type Condition, type Sql, allOf, anyOf, sql, startsWith } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import type { NodeModuleFilter } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { factValues, nodeModules, nodes } from '../entities.js';
import { checkForm } from './forms.js';
import { DeprecatedModuleSlugs, ReleaseStandings, type ReleaseStandingsResult } from './owners.generated.js';
import { type Scope, hasRow, unless, whether } from './scope.js';
import { type System, supports } from './systems.js';

type Standing = ReleaseStandingsResult['releaseStandings'][number];

const SYSTEM_FACTS = { name: 'os.name', major: 'os.release.major' };

/** The fleet uses few distinct releases, so the Forge is asked about those, and never about nodes. */
export async function usesModule(filter: NodeModuleFilter, scope: Scope): Promise<Sql> {
  const { context } = scope;
  const { version, outdated, deprecated, unsupported } = filter;
  const name = checkForm('module name', 'name', filter.name);
  const ownerKey = checkForm('module owner', 'owner', filter.owner);
  const moduleKey = checkForm('module slug', 'slug', filter.slug)?.replace('/', '-');
  if (version?.trim() === '') throw invalidField('version', '"version" must not be empty. Use "*" for any.');

  const needsStandings = [version, outdated, unsupported].some((wanted) => wanted != null);
  const [standings, retired] = await Promise.all([
    needsStandings ? standingsOf(context, moduleKey ?? ownerKey, filter) : [],
    deprecated == null ? null : context.graph.run(DeprecatedModuleSlugs, {}, asSystem(context)),
  ]);
  const isOneOf = (some: readonly Standing[]): Sql =>
    scope.among(
      nodeModules.releaseKey,
      some.map(({ slug }) => slug),
    );
  const where = [
    name && matching(nodeModules, { name }),
    filter.hasSlug != null && whether(!filter.hasSlug, matching(nodeModules, { ownerKey: '' })),
    ownerKey && matching(nodeModules, { ownerKey }),
    moduleKey && matching(nodeModules, { moduleKey }),
    version != null && isOneOf(standings.filter((one) => one.inRange)),
    outdated != null && whether(outdated, isOneOf(standings.filter((one) => one.outdated))),
    retired &&
      whether(deprecated === true, scope.among(nodeModules.moduleKey, retired.deprecatedModuleSlugs)),
  ];
  if (unsupported == null) return hasRow(nodeModules, where);

  const groups = (await groupsBySupport(context, standings)).map(({ certnames, lacking }) => ({
    isMember: scope.among(nodes.certname, certnames),
    lacks: isOneOf(lacking),
  }));
  const uses = (more: Condition): Sql => hasRow(nodeModules, [...where, more]);
  return anyOf([
    ...groups.map(({ isMember, lacks }) => allOf([isMember, uses(whether(unsupported, lacks))])),
    !unsupported && allOf([unless(anyOf(groups.map(({ isMember }) => isMember))), uses(null)]),
  ]);
}

async function standingsOf(
  context: Context,
  prefix: string | null,
  { version: range, unsupported }: NodeModuleFilter,
): Promise<Standing[]> {
  const { releaseKey } = nodeModules;
  const slugs = await readKeys(context.database, releaseKey, nodeModules, [
    prefix !== null && startsWith(releaseKey, `${prefix}-`),
  ]);
  const variables = { slugs, range, withSystems: unsupported != null };
  return (await context.graph.run(ReleaseStandings, variables, asSystem(context))).releaseStandings;
}

/** Nodes whose systems the same releases fail to support. Those that all releases support are left out. */
async function groupsBySupport(
  { database }: Context,
  standings: readonly Standing[],
): Promise<{ certnames: string[]; lacking: Standing[] }[]> {
  const { path, value, certname } = factValues;
  const rows = await database.select(
    { path, value, certname },
    sql`FROM ${factValues} WHERE ${matching(factValues, { path: In(Object.values(SYSTEM_FACTS)) })}`,
  );
  const majors = new Map(
    rows.filter((row) => row.path === SYSTEM_FACTS.major).map((row) => [row.certname, row.value]),
  );
  const machines = rows
    .filter((row) => row.path === SYSTEM_FACTS.name)
    .map((row) => ({ certname: row.certname, name: row.value, major: majors.get(row.certname) ?? null }));
  const groups = new Map<string, { certnames: string[]; lacking: Standing[] }>();
  for (const alike of groupBy(machines, ({ name, major }) => `${name}/${major}`).values()) {
    const system: System | undefined = alike[0];
    const lacking = standings.filter(({ systems }) => system && !supports(systems, system));
    const key = lacking.map(({ slug }) => slug).join();
    const certnames = [...(groups.get(key)?.certnames ?? []), ...alike.map((one) => one.certname)];
    if (lacking.length > 0) groups.set(key, { certnames, lacking });
  }
  return [...groups.values()];
}
