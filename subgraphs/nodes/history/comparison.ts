import { In, IsNull } from 'typeorm';
import { requireFleetReader } from '../../../platform/access.js';
import { asSystem } from '../../../platform/caller.js';
import { innerJoin, matching } from '../../../platform/database/conditions.js';
import { allOf, sql } from '../../../platform/database/sql.js';
import { tableOf } from '../../../platform/database/table.js';
import { type Page, type PageArguments, pageOfArray } from '../../../platform/paging.js';
import type { Context } from '../context.js';
import { NodeModuleRow, NodeRow } from '../entities.js';
import { type NodeListing, linked } from '../filter/list.js';
import type { InstalledModule } from '../models.js';
import { checkEnvironment } from '../rules/names.js';
import { linkOf } from '../service/node-links.js';
import { CodeDifferences } from './comparison.generated.js';

export interface Difference {
  name: string;
  base: InstalledModule | null;
  candidate: InstalledModule | null;
  baseName: string;
}

export interface Comparison {
  baseName: string;
  differences: Difference[];
  otherFiles: string[];
}

export async function compareEnvironments(
  context: Context,
  { base, candidate }: { base: string; candidate: string },
): Promise<Comparison> {
  requireFleetReader(context.caller, 'compare environments');
  for (const name of [base, candidate]) checkEnvironment(name);
  const { codeDifferences } = await context.graph.run(
    CodeDifferences,
    { base, candidate },
    asSystem(context),
  );
  const differences = codeDifferences.modules.map((module) => ({ ...module, baseName: base }));
  return { baseName: base, differences, otherFiles: codeDifferences.otherFiles };
}

export function differencesOf({ differences }: Comparison, page: PageArguments): Page<Difference> {
  return pageOfArray('module differences', differences, ({ name }) => name, page);
}

const uses = tableOf(NodeModuleRow, 'touchedModules');
const users = tableOf(NodeRow, 'touchedNodes');

/** The nodes that still run in an environment and use any of these modules. */
export function nodesTouchedBy(
  context: Context,
  environmentName: string,
  differences: readonly Difference[],
  listing: NodeListing,
): Promise<Page<NodeRow>> {
  const where = allOf([
    matching(users, { environmentName, deactivatedAt: IsNull() }),
    matching(uses, { name: In(differences.map(({ name }) => name)) }),
  ]);
  const rest = sql`FROM ${users} ${innerJoin(uses, { certname: users.certname })} WHERE ${where}`;
  return linked(context, linkOf(users.certname, rest), listing);
}
