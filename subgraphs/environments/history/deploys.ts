import { In, LessThan } from 'typeorm';
import { requireFleetReader } from '../../../platform/access.js';
import { exists, matching, not } from '../../../platform/database/conditions.js';
import type { ListQuery } from '../../../platform/database/pager.js';
import { allOf, limit, sql } from '../../../platform/database/sql.js';
import { during } from '../../../platform/database/time-range.js';
import { type Page, type PageArguments } from '../../../platform/paging.js';
import { historyCutoff, historySettings, moduleNamed } from '../../../puppet/history.js';
import { noSuchEnvironment } from '../../../puppet/wire.js';
import type { DeployFilter } from '../../../schema/generated/environments.js';
import type { DirectoryEnvironment } from '../code/code-folder.js';
import type { Context } from '../context.js';
import {
  DeployRow,
  DeployedCodeRow,
  ModuleChangeRow,
  deployedCode,
  deploys,
  moduleChanges,
} from './entities.js';
import { noticeIn } from './noticing.js';

const DEPLOYS_PER_STEP = 100;

type Listing = PageArguments & { filter?: DeployFilter | null };

function latestFirst(filter: DeployFilter): ListQuery<DeployRow> {
  const { environment, module } = filter;
  const named = module == null ? null : moduleNamed(module);
  const changed =
    named && ('name' in named ? named : [{ keyBefore: named.moduleKey }, { keyAfter: named.moduleKey }]);
  return {
    table: deploys,
    where: [
      environment != null && matching(deploys, { environmentName: environment }),
      changed &&
        exists(moduleChanges, [
          matching(moduleChanges, { deployId: deploys.id }),
          matching(moduleChanges, changed),
        ]),
      ...during(deploys.deployedAt, filter),
    ],
    order: [deploys.deployedAt, deploys.id].map((column) => [column, 'DESC']),
  };
}

export async function listDeploys(context: Context, { filter, ...page }: Listing): Promise<Page<DeployRow>> {
  requireFleetReader(context.caller, 'list deploys');
  const environmentName = filter?.environment;
  await noticeIn(context, environmentName == null ? [] : [environmentName]);
  if (environmentName != null && !context.code.environment(environmentName)) {
    const once = await context.database.getRepository(DeployRow).existsBy({ environmentName });
    if (!once) throw noSuchEnvironment(environmentName);
  }
  return context.pager.list(latestFirst(filter ?? {}), page);
}

export async function deploysOf(
  context: Context,
  { name }: DirectoryEnvironment,
  { filter, ...page }: Listing,
): Promise<Page<DeployRow>> {
  requireFleetReader(context.caller, 'list deploys');
  await context.loaders.deploysNoticed(name);
  return context.pager.childrenOf(deploys.environmentName, name, latestFirst(filter ?? {}), page);
}

export function moduleChangesOf(
  { pager }: Context,
  { id }: DeployRow,
  page: PageArguments,
): Page<ModuleChangeRow> {
  const query = { table: moduleChanges, order: [[moduleChanges.name, 'ASC']] } as const;
  return pager.childrenOf(moduleChanges.deployId, id, query, page);
}

/** An environment keeps its latest deploy for as long as it exists. */
export async function expireDeploys(context: Context): Promise<void> {
  const { database, settings, code, deployLog } = context;
  const cutoff = historyCutoff(settings.of(historySettings));
  if (cutoff === null) return;
  const { id, environmentName, number } = deploys;
  const isLatest = exists(deployedCode, [matching(deployedCode, { environmentName, number })]);
  const isOld = matching(deploys, { deployedAt: LessThan(cutoff) });
  const idle = await database.select(
    { environmentName, number },
    sql`FROM ${deploys} WHERE ${allOf([isOld, isLatest])}`,
  );
  for (const latest of idle.filter((row) => code.environment(row.environmentName) === null)) {
    await database.transaction((transaction) => transaction.getRepository(DeployedCodeRow).delete(latest));
    deployLog.forget(latest.environmentName);
  }
  const someExpired = sql`FROM ${deploys} WHERE ${allOf([isOld, not(isLatest)])} ${limit(DEPLOYS_PER_STEP, 0)}`;
  for (;;) {
    const ids = (await database.select({ id }, someExpired)).map((row) => row.id);
    if (ids.length === 0) return;
    await database.transaction(async (transaction) => {
      await transaction.getRepository(ModuleChangeRow).delete({ deployId: In(ids) });
      await transaction.getRepository(DeployRow).delete({ id: In(ids) });
    });
  }
}
