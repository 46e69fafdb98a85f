// What a node's row remembers of its runs. It outlasts their reports, so it is kept up as each one arrives.
import { MoreThan } from 'typeorm';
import type { Reader } from '../../../platform/database/session.js';
import { type NodeRow, ReportRow } from '../entities.js';
import { errorKeyOf, isFailure } from './diagnosis.js';

export const NO_RUNS = {
  runHealth: null,
  runError: null,
  errorKey: null,
  runNoop: null,
  runCorrective: null,
  runCachedCatalog: null,
  healthSince: null,
  otherHealthAt: null,
  failingSince: null,
  lastSuccessAt: null,
  lastSuccessId: null,
} satisfies Partial<NodeRow>;

export type Standing = Pick<NodeRow, keyof typeof NO_RUNS>;

export type Run = Pick<
  ReportRow,
  'id' | 'certname' | 'startedAt' | 'health' | 'error' | 'noop' | 'correctiveChange' | 'cachedCatalog'
>;

/** After a run that began later than all the others. */
export function afterLatestRun(before: Standing & Pick<NodeRow, 'latestRunAt'>, run: Run): Standing {
  const { startedAt, health, error } = run;
  // Only a clock that was fast can have written a later time.
  const noLater = (time: number | null): number | null => (time === null ? null : Math.min(time, startedAt));
  const continues = before.runHealth === health;
  const failed = isFailure(health);
  return {
    runHealth: health,
    runError: error,
    errorKey: error && errorKeyOf(error, run.certname),
    runNoop: run.noop,
    runCorrective: run.correctiveChange,
    runCachedCatalog: run.cachedCatalog,
    healthSince: continues ? noLater(before.healthSince) : startedAt,
    otherHealthAt: noLater(continues ? before.otherHealthAt : before.latestRunAt),
    failingSince: failed ? (noLater(before.failingSince) ?? startedAt) : null,
    lastSuccessAt: failed ? noLater(before.lastSuccessAt) : startedAt,
    lastSuccessId: failed ? before.lastSuccessId : run.id,
  };
}

/** After a run whose report came late. It can lengthen or cut short a streak, and says nothing of how the node is now. */
export async function afterEarlierRun(reader: Reader, node: NodeRow, run: Run): Promise<Partial<Standing>> {
  const { certname, startedAt } = run;
  const moved = async (since: number, brokenAt: number | null, belongs: boolean): Promise<number> => {
    if (belongs) return startedAt >= (brokenAt ?? -Infinity) ? Math.min(since, startedAt) : since;
    if (startedAt < since) return since;
    const later = { certname, startedAt: MoreThan(startedAt) };
    return (await reader.getRepository(ReportRow).minimum('startedAt', later)) ?? since;
  };
  const changes: Partial<Standing> = {};
  const [alike, failed] = [run.health === node.runHealth, isFailure(run.health)];
  if (node.healthSince !== null)
    changes.healthSince = await moved(node.healthSince, node.otherHealthAt, alike);
  if (!alike) changes.otherHealthAt = Math.max(node.otherHealthAt ?? startedAt, startedAt);
  if (node.failingSince !== null)
    changes.failingSince = await moved(node.failingSince, node.lastSuccessAt, failed);
  if (!failed && startedAt >= (node.lastSuccessAt ?? -Infinity))
    Object.assign(changes, { lastSuccessAt: startedAt, lastSuccessId: run.id });
  return changes;
}
