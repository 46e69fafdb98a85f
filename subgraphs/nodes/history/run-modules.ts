// Which module versions each run had.
import { hash } from 'node:crypto';
import { requireFleetReader } from '../../../platform/access.js';
import { asSystem } from '../../../platform/caller.js';
import { exists, matching, not } from '../../../platform/database/conditions.js';
import { insertRows } from '../../../platform/database/plain-writes.js';
import type { Transaction } from '../../../platform/database/session.js';
import { type Sql, allOf, isIn, limit, sql } from '../../../platform/database/sql.js';
import { invalidField } from '../../../platform/errors.js';
import type { Page, PageArguments } from '../../../platform/paging.js';
import { moduleNamed } from '../../../puppet/history.js';
import type { ModuleVersionFilter } from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { ClassesRow, type ReportRow, reports } from '../entities.js';
import { ReleaseStandings } from '../filter/owners.generated.js';
import type { InstalledModule } from '../models.js';
import { installedModuleId, moduleOfId } from '../service/modules.js';
import { setMembers } from './entities.js';

const KEY_LENGTH = 24;

/**
 * Stores the modules of a node's latest run, unless some run has had the same, and gives their key. `usedIds` are
 * the node's modules, where the caller has them at hand. A compile that failed read what is `deployed`.
 */
export async function storeModulesOfRun(
  transaction: Transaction,
  { certname, health }: ReportRow,
  usedIds: readonly string[] | null,
  deployed: readonly InstalledModule[] | null,
): Promise<string | null> {
  const ids = usedIds ?? (await transaction.getRepository(ClassesRow).findOneBy({ certname }))?.moduleIds;
  // Where a report needed what is deployed and could not learn it, the node's modules may be out of date.
  if (!ids || (!deployed && (usedIds || health === 'COMPILE_FAILED'))) return null;
  const used = ids.map(moduleOfId);
  const modules =
    health === 'COMPILE_FAILED'
      ? used.flatMap((module) => deployed?.find(({ name }) => name === module.name) ?? [])
      : used;
  const setKey = hash('sha256', modules.map(installedModuleId).join('\n'), 'base64url').slice(0, KEY_LENGTH);
  const stored = sql`FROM ${setMembers} WHERE ${matching(setMembers, { setKey })} ${limit(1, 0)}`;
  if (modules.length > 0 && (await transaction.select({ name: setMembers.name }, stored)).length === 0) {
    const rows = modules.map(({ name, slug, version }) => ({
      setKey,
      name,
      slug,
      version,
      moduleKey: slug?.toLowerCase() ?? '',
      releaseKey: slug && version ? `${slug}-${version}`.toLowerCase() : '',
    }));
    await insertRows(transaction, setMembers, rows);
  }
  return setKey;
}

export function modulesOfRun(
  { pager }: Context,
  { moduleSetKey }: ReportRow,
  page: PageArguments,
): Page<InstalledModule> | null {
  const query = { table: setMembers, order: [[setMembers.name, 'ASC']] } as const;
  return moduleSetKey === null ? null : pager.childrenOf(setMembers.setKey, moduleSetKey, query, page);
}

/** A condition on `run_reports`. */
export function hasModuleVersion(context: Context, { module, version }: ModuleVersionFilter): Promise<Sql> {
  requireFleetReader(context.caller, 'search runs by module');
  if (version?.trim() === '') throw invalidField('version', '"version" must not be empty. Use "*" for any.');
  return context.loaders.runsWithModule(JSON.stringify({ module, version }));
}

/** The loader behind `hasModuleVersion`, so that sibling fields share the work. */
export async function findRunsWithModule(
  context: Pick<Context, 'database' | 'graph' | 'requestId'>,
  filterJson: string,
): Promise<Sql> {
  const { module, version: range } = JSON.parse(filterJson) as ModuleVersionFilter;
  const { setKey, releaseKey } = setMembers;
  const where = [matching(setMembers, moduleNamed(module))];
  if (range != null) {
    const seen = await context.database.select(
      { releaseKey },
      sql`FROM ${setMembers} WHERE ${allOf(where)} GROUP BY ${releaseKey}`,
    );
    const slugs = seen.map((row) => row.releaseKey);
    const { releaseStandings } = await context.graph.run(
      ReleaseStandings,
      { slugs, range },
      asSystem(context),
    );
    where.push(
      isIn(
        releaseKey,
        releaseStandings.filter(({ inRange }) => inRange).map(({ slug }) => slug),
      ),
    );
  }
  return sql`${reports.moduleSetKey} IN (SELECT ${setKey} FROM ${setMembers} WHERE ${allOf(where)})`;
}

/** Should a run take up a set just as it goes, the next run that has it stores it again under the same key. */
export async function sweepModuleSets({ database }: Context): Promise<void> {
  const { setKey } = setMembers;
  const unused = not(exists(reports, [matching(reports, { moduleSetKey: setKey })]));
  for (const set of await database.select(
    { setKey },
    sql`FROM ${setMembers} WHERE ${unused} GROUP BY ${setKey}`,
  )) {
    await database.transaction((transaction) =>
      transaction.execute(sql`DELETE FROM ${setMembers} WHERE ${allOf([matching(setMembers, set), unused])}`),
    );
  }
}
