import { Not } from 'typeorm';
import { requireFleetReader } from '../../../platform/access.js';
import { asSystem, loginKey } from '../../../platform/caller.js';
import { matching } from '../../../platform/database/conditions.js';
import { findRow } from '../../../platform/database/plain-rows.js';
import type { Transaction } from '../../../platform/database/session.js';
import { ROW_COUNT, type Sql, limit, sql } from '../../../platform/database/sql.js';
import { PublicError } from '../../../platform/errors.js';
import { type Page, type PageArguments, readPageSize } from '../../../platform/paging.js';
import type {
  ModuleUsage,
  ModuleUseKind,
  QuerymoduleVersionsInUseArgs,
} from '../../../schema/generated/nodes.js';
import type { Context } from '../context.js';
import { ClassesRow, NodeModuleRow, type NodeRow, nodeModules } from '../entities.js';
import { reindexClasses } from '../filter/catalogs.js';
import { moduleDifferences } from '../history/differences.js';
import { recordChanges } from '../history/recording.js';
import type { InstalledModule } from '../models.js';
import { inOrder, kindsByModule, moduleNameOf } from '../rules/module-use.js';
import { sameList, sortedSet } from '../rules/names.js';
import { InstalledModules } from './modules.generated.js';

/** What one catalog or report shows a node to use. */
export interface Usage {
  environment: string | null;
  names: Partial<Pick<ClassesRow, 'catalogClasses' | 'catalogUses' | 'reportClasses' | 'reportTypes'>>;
  /** Set for a report that left resources out, and so cannot show that anything is no longer used. */
  partial?: boolean;
  /** Null when the environment's modules could not be learned. */
  installed: readonly InstalledModule[] | null;
  actor: string;
}

export function installedModuleId({ name, slug, version }: InstalledModule): string {
  return `${name}/${slug ?? ''}/${version ?? ''}`;
}

export function moduleOfId(id: string): InstalledModule {
  const [name = '', slug, version] = id.split('/');
  return { name, slug: slug || null, version: version || null };
}

export function modulesOf(context: Context, node: NodeRow, page: PageArguments): Page<NodeModuleRow> {
  const query = { table: nodeModules, order: [[nodeModules.name, 'ASC']] } as const;
  return context.pager.childrenOf(nodeModules.certname, node.certname, query, page);
}

/** The loader hands one row to all of a node's modules. */
const kindsOfRows = new WeakMap<ClassesRow, ReturnType<typeof kindsByModule>>();

export async function kindsOf(context: Context, { certname, name }: NodeModuleRow): Promise<ModuleUseKind[]> {
  const row = await context.loaders.classes(certname);
  if (!row) return [];
  const kinds = kindsOfRows.get(row) ?? kindsByModule(row);
  kindsOfRows.set(row, kinds);
  return inOrder(kinds.get(name));
}

export async function classesOf(context: Context, { certname }: NodeRow): Promise<string[]> {
  const row = await context.loaders.classes(certname);
  return row ? sortedSet([...row.catalogClasses, ...row.reportClasses]) : [];
}

export function mostUsedModules(context: Context, page: PageArguments): Promise<ModuleUsage[]> {
  requireFleetReader(context.caller, 'count nodes');
  const { name, moduleKey } = nodeModules;
  return context.database.select(
    { name, slug: sql<string | null>`NULLIF(${moduleKey}, '')`, nodeCount: ROW_COUNT },
    sql`FROM ${nodeModules} GROUP BY ${name}, ${moduleKey}
        ORDER BY ${ROW_COUNT} DESC, ${name}, ${moduleKey} ${limit(readPageSize(page), 0)}`,
  );
}

export function moduleVersionsInUse(
  { caller, pager }: Context,
  { owner, ...page }: QuerymoduleVersionsInUseArgs,
): Page<InstalledModule> {
  requireFleetReader(caller, 'list the modules that nodes use');
  const { name, slug, version, releaseKey } = nodeModules;
  const least = <Value>(column: Sql<Value>): Sql<Value> => sql`MIN(${column})`;
  const select = { name: least(name), slug: least(slug), version: least(version) };
  const where = [
    matching(nodeModules, { releaseKey: Not('') }),
    owner != null && matching(nodeModules, { ownerKey: loginKey(owner) }),
  ];
  const order = [[releaseKey, 'ASC']] as const;
  return pager.list<InstalledModule>({ table: nodeModules, select, where, groupBy: releaseKey, order }, page);
}

/** Null while the environments subgraph fails: an agent never sends a report again, so it must not be refused. */
export async function findInstalled(
  context: Context,
  environment: string | null,
): Promise<Usage['installed']> {
  if (environment === null) return [];
  try {
    return (await context.graph.run(InstalledModules, { environment }, asSystem(context))).installedModules;
  } catch (error) {
    if (!(error instanceof PublicError)) throw error;
    const entry = { requestId: context.requestId, environment, cause: error.message };
    context.logger.warn(entry, "a node's modules stay as they were until its next run");
    return null;
  }
}

/** Adds one catalog or report to what is known of a locked node, writing only what changes. Gives the ids of its modules. */
export async function recordUsage(transaction: Transaction, node: NodeRow, usage: Usage): Promise<string[]> {
  const { certname } = node;
  const blank = {
    certname,
    catalogClasses: [],
    catalogUses: null,
    reportClasses: [],
    reportTypes: [],
    moduleIds: [],
  };
  const stored = await findRow(transaction, ClassesRow, { certname });
  // What the node used in another environment says nothing of this one.
  const kept = stored && node.environmentName === usage.environment ? stored : blank;
  const row: ClassesRow = { ...kept, ...usage.names, moduleIds: stored?.moduleIds ?? [] };
  if (usage.partial && !kept.catalogUses) {
    row.reportTypes = sortedSet([...kept.reportTypes, ...row.reportTypes]);
    if (kept.catalogClasses.length === 0)
      row.reportClasses = sortedSet([...kept.reportClasses, ...row.reportClasses]);
  }
  // The last report was of the catalog before, and the node may never send another.
  if (usage.names.catalogUses && JSON.stringify(row.catalogUses) !== JSON.stringify(kept.catalogUses))
    row.reportTypes = [];
  if (usage.installed) {
    const kinds = kindsByModule(row);
    const unclaimed = new Set(kinds.keys());
    // A report is of the catalog that was compiled here, whatever has been deployed since.
    const compiled = kept.catalogUses && !usage.names.catalogClasses ? row.moduleIds.map(moduleOfId) : [];
    const used = [...compiled, ...usage.installed].filter(({ name }) => unclaimed.delete(name));
    // Reports differ in their types from run to run, so only those that tell something are kept.
    row.reportTypes = row.reportTypes.filter((type) => {
      const name = moduleNameOf(type);
      return !unclaimed.has(name) && kinds.get(name)?.has('REPORTED_TYPE');
    });
    const moduleIds = sortedSet(used.map(installedModuleId));
    if (!sameList(moduleIds, row.moduleIds)) {
      const modules = transaction.getRepository(NodeModuleRow);
      await modules.delete({ certname });
      await modules.insert(used.map((module) => toRow(certname, module)));
      const differences = stored && moduleDifferences(stored.moduleIds.map(moduleOfId), used);
      if (differences)
        await recordChanges(transaction, { certname, kind: 'MODULE', actor: usage.actor }, differences);
    }
    row.moduleIds = moduleIds;
  }
  if (JSON.stringify(row) === JSON.stringify(stored)) return row.moduleIds;
  await transaction.getRepository(ClassesRow).upsert(row);
  await reindexClasses(transaction, certname, stored, row);
  return row.moduleIds;
}

function toRow(certname: string, { name, slug, version }: InstalledModule): NodeModuleRow {
  // metadata.json can say anything, but what is too long for a key is in no Forge either.
  const key = (text: string | null, maxLength: number): string => {
    const lowered = text?.toLowerCase() ?? '';
    return lowered.length > maxLength ? '' : lowered;
  };
  const moduleKey = key(slug, 255);
  const releaseKey = key(slug && version && `${slug}-${version}`, 400);
  const ownerKey = moduleKey.slice(0, Math.max(moduleKey.lastIndexOf('-'), 0));
  return { certname, name, slug, version, ownerKey, moduleKey, releaseKey };
}
